/*
 * cardinality.c
 *	  Terms whose cut cost is a concave function g of how many members are cut off.
 *
 * The projection is exact.  For a given order of the members and a given tension, the answer is
 * an isotonic regression, found by pooling adjacent violators: a pool U sits at
 *
 *		z = mean(b) - tension * (g after U - g before U) / V(U).
 *
 * The tension must equal f(z), a piecewise linear equation that Newton's method solves.  With equal
 * V the order of b is the right one.  Otherwise a pool may have to break up, which shows as some of
 * its members sending more flow than g allows.  We then sort that pool by flow and pool again.
 * That lowers the objective, so no order comes twice.  The last visit's order is usually right.
 */
#include "core/solve/terms/term.h"

/* Relative to the flows or the tension, a difference this small is rounding. */
#define ROUNDING 1e-14

static void
cardinality_chain(const Term *term, const Ranked *order, double *cuts)
{
	(void) order;
	for (int32_t k = 1; k < term->size; k++)
		cuts[k - 1] = cut_cost_of_size(term->cost, term->size, k);
	cuts[term->size - 1] = 0;
}

static inline double
cost_before(const TermWork *work, int32_t position)
{
	return position > 0 ? work->cuts[position - 1] : 0;
}

/* Pool adjacent violators, and return the number of pools.  The load is tension * scale. */
static int32_t
pool_members(const Term *term, TermWork *work, double load)
{
	Pool *pools = work->pools;
	int32_t count = 0;

	for (int32_t k = 0; k < term->size; poll_at(work->host, k++))
	{
		int32_t i = work->ranked[k].index;
		Pool pool = {k + 1, 1 / work->stiffness[i], work->stiffness[i], work->point[i],
					 work->cuts[k] - cost_before(work, k)};

		/* Comparing differences keeps a load that is tiny beside the means from being lost. */
		for (; count > 0; poll_at(work->host, count--))
		{
			const Pool *above = &pools[count - 1];

			if (above->mean - pool.mean >
				load * (above->cost * above->mobility - pool.cost * pool.mobility))
				break;
			pool.stiffness += above->stiffness;
			pool.mobility = 1 / pool.stiffness;
			pool.mean += (above->mean - pool.mean) * (above->stiffness * pool.mobility);
			pool.cost = work->cuts[k] - cost_before(work, count > 1 ? pools[count - 2].end : 0);
		}
		pools[count++] = pool;
	}
	return count;
}

/* The tension that would equal f(z) if these pools stayed as they are. */
static double
newton_tension(const TermWork *work, int32_t count, double scale)
{
	double value = 0;
	double softness = 0;

	for (const Pool *pool = work->pools; pool < work->pools + count; pool++)
	{
		value += pool->cost * pool->mean;
		softness += squared(pool->cost) * pool->mobility;
	}
	return larger(scale * value / (1 + squared(scale) * softness), 0);
}

/* Solve for the tension in the present order, from a guess.  Returns the number of pools. */
static int32_t
balance_tension(const Term *term, TermWork *work, double *tension)
{
	double scale = term_scale(term);
	double low = -1;
	double high = INFINITY;

	for (;;)
	{
		int32_t count = pool_members(term, work, *tension * scale);

		if (term->cost->linear)
			return count;

		double next = newton_tension(work, count, scale);

		if (fabs(next - *tension) <= ROUNDING * next)
			return count;
		if (next > *tension)
			low = *tension;
		else
			high = *tension;
		if (low >= high * (1 - ROUNDING))
			return count;
		work->host->poll(work->host);
		*tension = next > low && next < high ? next : (low + high) / 2;
	}
}

/* Set the flows of a pool's members.  If they exceed what g allows, re-sort and return false. */
static bool
settle_pool(TermWork *work, const Pool *pool, int32_t first, double load, double slack,
			double *flow)
{
	Ranked *members = work->ranked + first;
	int32_t size = pool->end - first;
	double drop = load * pool->cost * pool->mobility;
	double excess = 0;
	double total = 0;
	bool reordered = false;

	for (int32_t k = 0; k < size; poll_at(work->host, k++))
	{
		int32_t i = members[k].index;

		members[k].value = flow[i] = work->stiffness[i] * (work->point[i] - pool->mean + drop);
		total += fabs(flow[i]);
		reordered |= k > 0 && members[k].value > members[k - 1].value;
	}

	/* Pooling has already allowed for the order that they are in. */
	if (!reordered)
		return true;
	sort_ranked(work->host, members, size);
	for (int32_t k = 0; k + 1 < size; k++)
	{
		excess += members[k].value;
		if (excess - load * (work->cuts[first + k] - cost_before(work, first)) > slack * total)
			return false;
	}
	return true;
}

static double
cardinality_project(const Term *term, TermWork *work, double *flow, double tension)
{
	double slack = ROUNDING;

	centre_point(term, work);
	for (int32_t i = 0; i < term->size; poll_at(work->host, i++))
		work->ranked[i] = (Ranked){work->point[i] - flow[i] / work->stiffness[i], i};
	sort_ranked(work->host, work->ranked, term->size);
	cardinality_chain(term, NULL, work->cuts);
	poll_if_long(work->host, term->size);
	if (term->cost->linear)
		tension = LINEAR_TENSION;

	for (int64_t round = 0;; round++)
	{
		int32_t count = balance_tension(term, work, &tension);
		double load = tension * term_scale(term);
		bool settled = true;

		for (int32_t p = 0; p < count; poll_at(work->host, p++))
			settled &= settle_pool(work, &work->pools[p], p > 0 ? work->pools[p - 1].end : 0, load,
								   slack, flow);
		if (settled)
			return tension;

		/* Only rounding can cause this many rounds, so allow more for it. */
		if (round > 32 + (int64_t) term->size)
			slack *= 2;
	}
}

const TermKind cardinality_kind = {
	.chain = cardinality_chain,
	.greedy = chain_greedy,
	.project = cardinality_project,
	.measure = chain_measure,
};
