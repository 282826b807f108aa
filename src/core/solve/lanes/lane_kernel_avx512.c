/*
 * lane_kernel_avx512.c
 *	  The lane kernel for CPUs with AVX-512.
 */
#include "core/solve/lanes/lane_kernel.h"

#ifdef HAVE_X86_KERNELS
#define FLOATS_TARGET "avx2,fma,avx512f,avx512dq,avx512vl"
#include "core/solve/lanes/floats_avx.h"

#define KERNEL_NAME avx512_lane_kernel
#include "core/solve/lanes/lane_kernel_template.h"
#endif
