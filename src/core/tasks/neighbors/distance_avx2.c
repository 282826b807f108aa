/*
 * distance_avx2.c
 *	  The distance kernel for CPUs with AVX2.
 */
#include "core/tasks/neighbors/distance.h"

#ifdef HAVE_X86_KERNELS
#include "core/solve/kernels/simd_avx2.h"

#define KERNEL_NAME avx2_distances
#include "core/tasks/neighbors/distance_template.h"
#endif
