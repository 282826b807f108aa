/*
 * lengths.h
 *	  The length of a step through an edge, and which distances count as equal.
 */
#ifndef QDSFM_LENGTHS_H
#define QDSFM_LENGTHS_H

#include "core/base/numbers.h"
#include "core/graph/hypergraph.h"

typedef enum LengthKind
{
	LENGTH_STRENGTH, /* short if the edge is heavy and leads to few */
	LENGTH_HOPS,
	LENGTH_WEIGHT
} LengthKind;

/* Distances that differ by a smaller share are equal, as 0.1 + 0.7 and 0.8 should be. */
#define DISTANCE_ROUNDING 1e-12

static inline double
edge_length(const Term *term, LengthKind kind)
{
	if (kind != LENGTH_STRENGTH)
		return kind == LENGTH_HOPS ? 1 : term->weight;
	return (term_is_directed(term) ? term->size - term->sides.targets_start : term->size - 1) /
		   term->weight;
}

/* The greatest distance that is equal to this one, and the least. */
static inline double
longest_equal(double distance)
{
	return distance * (1 + DISTANCE_ROUNDING);
}

static inline double
shortest_equal(double distance)
{
	return distance * (1 - DISTANCE_ROUNDING);
}

/* Even the shortest step leads to an unequal distance, so no shortest chain can hold a circle. */
static inline double
after_step(double distance, double length)
{
	return distance + larger(length, 4 * DISTANCE_ROUNDING * distance);
}

#endif
