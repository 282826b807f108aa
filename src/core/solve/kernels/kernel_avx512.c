/*
 * kernel_avx512.c
 *	  The kernel for CPUs with AVX-512.
 */
#include "core/solve/kernels/kernel.h"

#ifdef HAVE_X86_KERNELS
#include "core/solve/kernels/simd_avx512.h"

#define KERNEL_NAME avx512_kernel
#include "core/solve/kernels/kernel_template.h"
#endif
