/*
 * approximate.h
 *	  Nearly all of the nearest neighbours of every row, in nearly linear time.
 */
#ifndef QDSFM_APPROXIMATE_H
#define QDSFM_APPROXIMATE_H

#include "core/tasks/neighbors/nearest.h"

/* The search goes on until it has found this share of a sample's true neighbours, if it can. */
#define AIMED_RECALL 0.95

/* As find_nearest().  *recall is that share in the end. */
extern Neighbor *find_near(Host *host, const Features *features, int32_t k, uint64_t seed,
						   SimdLevel simd, double *recall);

#endif
