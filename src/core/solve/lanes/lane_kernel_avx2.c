/*
 * lane_kernel_avx2.c
 *	  The lane kernel for CPUs with AVX2.
 */
#include "core/solve/lanes/lane_kernel.h"

#ifdef HAVE_X86_KERNELS
#define FLOATS_TARGET "avx2,fma"
#include "core/solve/lanes/floats_avx.h"

#define KERNEL_NAME avx2_lane_kernel
#include "core/solve/lanes/lane_kernel_template.h"
#endif
