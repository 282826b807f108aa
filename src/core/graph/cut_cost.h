/*
 * cut_cost.h
 *	  What it costs to cut an edge, before its weight.
 */
#ifndef QDSFM_CUT_COST_H
#define QDSFM_CUT_COST_H

#include "core/base/numbers.h"
#include "core/base/sort.h"

typedef enum CostKind
{
	COST_HYPEREDGE,	  /* 1 for any cut */
	COST_CARDINALITY, /* g(k), a concave function of how many members are cut off */
	COST_SET_FUNCTION /* any submodular function of the members */
} CostKind;

/* A cost that the host computes, for one edge. */
typedef struct SetFunction
{
	/* Set cuts[k] to the cost of cutting off the members order[0..k]. */
	void (*chain)(struct SetFunction *function, const Ranked *order, double *cuts);
	double largest_single;
} SetFunction;

/* The cost of each way to cut an edge.  Many edges may share one CutCost. */
typedef struct CutCost
{
	CostKind kind;
	bool linear;	 /* the term is weight * f rather than weight * f^2 */
	bool asymmetric; /* a set and the rest of the edge may cost differently */

	/* What the kind needs; at most one is set. */
	const double *powers; /* k^theta */
	const double *listed; /* g(1), g(2), ... */
	SetFunction *function;
} CutCost;

/* g(k) = (min(k, n - k) / (n / 2))^theta, for edges of up to this size. */
extern CutCost theta_cost(Host *host, double theta, int32_t largest_edge);

/* g(k) = costs[k - 1], for edges of count + 1 members.  The costs are not copied. */
extern CutCost listed_cost(const double *costs, int32_t count);

/* The first k at which g(k) is below the mean of its neighbours, or 0 if the list is concave. */
extern int32_t first_convex_cost(const double *costs, int32_t count);

/* g(k) on an edge of this size, for 0 < k < size. */
static inline double
cut_cost_of_size(const CutCost *cost, int32_t size, int32_t k)
{
	if (cost->powers == NULL)
		return cost->listed[k - 1];
	return cost->powers[smaller_count(k, size - k)] * (cost->powers[2] / cost->powers[size]);
}

/* The largest cost of a cut of an edge of this size, as it counts towards degrees. */
extern double cut_cost_largest(const CutCost *cost, int32_t size);

#endif
