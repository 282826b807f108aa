/*
 * kernel_avx2.c
 *	  The kernel for CPUs with AVX2.
 */
#include "core/solve/kernels/kernel.h"

#ifdef HAVE_X86_KERNELS
#include "core/solve/kernels/simd_avx2.h"

#define KERNEL_NAME avx2_kernel
#include "core/solve/kernels/kernel_template.h"
#endif
