/*
 * distance_portable.c
 *	  The distance kernel for any CPU.
 */
#include "core/solve/kernels/simd_portable.h"

#define KERNEL_NAME portable_distances
#include "core/tasks/neighbors/distance_template.h"
