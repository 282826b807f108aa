/*
 * cardinality.h
 *	  Terms whose cut cost is a concave function g of how many members are cut off.
 */
#ifndef QDSFM_CARDINALITY_H
#define QDSFM_CARDINALITY_H

#include "core/solve/terms/term.h"

/* Neighbours in the order that the projection gives one value. */
typedef struct Pool
{
	int32_t end;
	double mobility; /* 1 / sum of V */
	double stiffness;
	double mean; /* of b, weighted by V */
	double cost; /* g after the pool less g before it */
} Pool;

/* g(k) = (min(k, n - k) / (n / 2))^theta, for edges of up to this size. */
extern CutCost theta_cost(Host *host, double theta, int32_t largest_edge);

/* g(k) = costs[k - 1], for edges of count + 1 members.  The costs are not copied. */
extern CutCost listed_cost(const double *costs, int32_t count);

/* The first k at which g(k) is below the mean of its neighbours, or 0 if the list is concave. */
extern int32_t first_convex_cost(const double *costs, int32_t count);

#endif
