/*
 * distance.h
 *	  The inner loop of the neighbour search, compiled once per instruction set.
 */
#ifndef QDSFM_DISTANCE_H
#define QDSFM_DISTANCE_H

#include "core/tasks/neighbors/features.h"
#include "core/base/simd_level.h"

/*
 * Write the squared distances from a row to the TILE_ROWS rows that start at first.  Returns
 * whether any is at most reach[] of either of its two rows.  Every version gives the same bits, and
 * the distance from a to b has the same bits as that from b to a.
 */
typedef bool DistanceKernel(const Features *features, int32_t row, int32_t first,
							const double *reach, double *distances);

extern DistanceKernel portable_distances;
extern DistanceKernel avx2_distances;
extern DistanceKernel avx512_distances;

/* The widest kernel that this CPU runs within the limit. */
static inline DistanceKernel *
choose_distance_kernel(SimdLevel limit)
{
	return SIMD_CHOICE(limit, portable_distances, avx2_distances, avx512_distances);
}

#endif
