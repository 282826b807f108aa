/*
 * sweep.h
 *	  The conductance of every prefix of an order of the vertices.
 *
 * A set's cut is the sum over edges of weight * (cut cost)^2, which matches the degrees.  Its
 * conductance is that over the smaller of its volume and the rest's.
 */
#ifndef QDSFM_SWEEP_H
#define QDSFM_SWEEP_H

#include <math.h>

#include "core/graph/hypergraph.h"

/* The conductance where either side has no volume.  It is above every real one. */
#define NO_CONDUCTANCE INFINITY

/* Sort vertices by decreasing score.  Ties keep their order. */
extern void order_by_score(Host *host, int32_t *vertices, int32_t count, const double *score);

/* All the vertices of a graph, sorted so. */
extern int32_t *order_all_by_score(Host *host, int32_t vertices, const double *score);

/*
 * cuts[j] is the sum of weight * cost^power over the edges, for the set order[0..j].  The order may
 * leave vertices out; they are in no prefix.
 */
extern double *prefix_cuts(Host *host, const Hypergraph *graph, const int32_t *order, int32_t count,
						   int power);

/* The same for conductance.  other_volume is what belongs to the rest but is not in the order. */
extern double *prefix_conductances(Host *host, const Hypergraph *graph, const double *degree,
								   const int32_t *order, int32_t count, double other_volume);

/* The size of the first prefix with the least conductance, or 0 if none has one. */
extern int32_t best_prefix(const double *conductance, int32_t smallest, int32_t largest);

#endif
