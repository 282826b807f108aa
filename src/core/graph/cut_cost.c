/*
 * cut_cost.c
 *	  What it costs to cut an edge, before its weight.
 */
#include "core/graph/cut_cost.h"

CutCost
theta_cost(Host *host, double theta, int32_t largest_edge)
{
	double *powers = NEW_ARRAY(host, double, (int64_t) largest_edge + 1);

	for (int32_t k = 0; k <= largest_edge; poll_at(host, k++))
		powers[k] = pow(k, theta);
	return (CutCost){.kind = COST_CARDINALITY, .powers = powers};
}

CutCost
listed_cost(const double *costs, int32_t count)
{
	CutCost cost = {.kind = COST_CARDINALITY, .listed = costs};

	for (int32_t k = 0; k < count; k++)
		cost.asymmetric |= costs[k] != costs[count - 1 - k];
	return cost;
}

int32_t
first_convex_cost(const double *costs, int32_t count)
{
	for (int32_t k = 1; k <= count; k++)
	{
		double neighbours = (k > 1 ? costs[k - 2] : 0) + (k < count ? costs[k] : 0);

		if (neighbours > 2 * costs[k - 1] * (1 + 1e-12))
			return k;
	}
	return 0;
}

double
cut_cost_largest(const CutCost *cost, int32_t size)
{
	double largest = 0;

	if (cost->kind != COST_CARDINALITY)
		return cost->kind == COST_HYPEREDGE ? 1 : cost->function->largest_single;
	for (int32_t k = 1; k < size; k++)
		largest = larger(largest, cut_cost_of_size(cost, size, k));
	return largest;
}
