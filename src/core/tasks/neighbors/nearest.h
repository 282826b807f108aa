/*
 * nearest.h
 *	  The exact nearest neighbours of every row.
 */
#ifndef QDSFM_NEAREST_H
#define QDSFM_NEAREST_H

#include "core/base/simd_level.h"
#include "core/tasks/neighbors/heaps.h"

/*
 * The k nearest other rows of each row in turn, nearest first; 0 < k < rows.  Each row breaks ties
 * in a random order of its own, which the seed fixes.
 */
extern Neighbor *find_nearest(Host *host, const Features *features, int32_t k, uint64_t seed,
							  SimdLevel simd);

/*
 * The same for a few rows, among those that are marked, or among all if "is_peer" is NULL.  If
 * there are fewer than k of those, the farthest are at an infinite distance.
 */
extern Neighbor *find_nearest_of(Host *host, const Features *features, const int32_t *rows,
								 int32_t count, const bool *is_peer, int32_t k, SimdLevel simd);

#endif
