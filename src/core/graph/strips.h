/*
 * strips.h
 *	  Edges laid out for passes that keep a problem in each vector lane.
 *
 * A strip is a list of edges of one size, so a pass over it has no branch that depends on an edge.
 * Costs are left out.
 */
#ifndef QDSFM_STRIPS_H
#define QDSFM_STRIPS_H

#include "core/base/numbers.h"
#include "core/graph/hypergraph.h"

/* Passes prefetch this many members ahead, so "member" has as many entries past its end. */
#define STRIP_LOOKAHEAD 32

typedef struct Strip
{
	int64_t first_member;
	int32_t first_edge;
	int32_t edges;
	int32_t size; /* of each edge */
} Strip;

typedef struct EdgeStrips
{
	int32_t vertices;
	int64_t incidences;
	int32_t count;
	Strip *strips;
	int32_t *member;
	uint8_t *role; /* of each member; NULL if no edge is directed */

	/* Per edge, in the strips' order. */
	int32_t *edge; /* its number in the hypergraph */
	float *weight; /* as a multiple of the unit; NULL if all are 1 */
	double unit;
} EdgeStrips;

/* "role" is NULL, or points into the strips' roles. */
static inline int
role_at(const uint8_t *role, int64_t i)
{
	return role != NULL ? role[i] : ROLE_BOTH;
}

/* What an edge offers each target, from the values of its sources. */
typedef enum EdgeSum
{
	EDGE_TOTAL,
	EDGE_TOTAL_BOTH_WAYS, /* as if the edge had no direction */
	EDGE_MEAN,
	EDGE_ROOT_OF_MEAN,	/* with the mean's sign */
	EDGE_LOG_OF_OTHERS, /* log(1 + the total without the target's own value), if none is negative */
	EDGE_SUMS
} EdgeSum;

static inline bool
is_total(EdgeSum kind)
{
	return kind != EDGE_MEAN && kind != EDGE_ROOT_OF_MEAN;
}

/* A weight that is further than this from the unit, either way, counts as only that far. */
#define STRIP_WEIGHT_RANGE 1e12

static inline float
strip_weight(double weight, double unit)
{
	return (float) clamped(weight / unit, 1 / STRIP_WEIGHT_RANGE, STRIP_WEIGHT_RANGE);
}

/* "wanted" is per edge, or NULL for all. */
extern EdgeStrips strip_edges(Host *host, const Hypergraph *graph, const bool *wanted, double unit);

/* An upper bound on what that allocates. */
extern int64_t strips_estimate_bytes(int64_t edges, int64_t incidences);

/* A power of two near the geometric mean of the positive values, or 1 if there are none. */
extern double typical_size(Host *host, const double *values, int32_t count);

#endif
