/*
 * distance_avx512.c
 *	  The distance kernel for CPUs with AVX-512.
 */
#include "core/tasks/neighbors/distance.h"

#ifdef HAVE_X86_KERNELS
#include "core/solve/kernels/simd_avx512.h"

#define KERNEL_NAME avx512_distances
#include "core/tasks/neighbors/distance_template.h"
#endif
