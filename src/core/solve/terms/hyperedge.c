/*
 * hyperedge.c
 *	  The ordinary hyperedge: f is the highest source less the lowest target, or 0 if that is less.
 *
 * This is the paper's projection, with a full sort.  kernels/kernel_template.h has the fast one.
 */
#include "core/solve/terms/term.h"

/*
 * The members that one side's flow goes through, taken in order from its extreme.  Depths are
 * measured from that extreme, so a flow that is tiny beside the values keeps all its digits.
 */
typedef struct Front
{
	const Ranked *next;
	const Ranked *end;
	int step;
	double extreme;
	double stiffness; /* sum of V over the members taken */
	double moment;	  /* sum of V * depth */
} Front;

static inline double
front_depth(const Front *front, const Ranked *member)
{
	return fabs(member->value - front->extreme);
}

static inline void
front_take(Front *front, const double *stiffness)
{
	front->stiffness += stiffness[front->next->index];
	front->moment += stiffness[front->next->index] * front_depth(front, front->next);
	front->next += front->step;
}

/* The flow at which the level reaches the next member. */
static inline double
front_capacity(const Front *front)
{
	if (front->next == front->end)
		return INFINITY;
	return front->stiffness * front_depth(front, front->next) - front->moment;
}

static void
front_deliver(const Front *front, const Ranked *first, const TermWork *work, double amount,
			  double *flow)
{
	double level = (front->moment + amount) / front->stiffness;

	for (const Ranked *member = first; member != front->next; member += front->step)
	{
		flow[member->index] += front->step * work->stiffness[member->index] *
							   larger(level - front_depth(front, member), 0);
		poll_at(work->host, (member - first) * front->step);
	}
}

static double
hyperedge_project(const Term *term, TermWork *work, double *flow, double tension)
{
	(void) tension;

	/* One spare place in front lets the targets' walk end before its first member. */
	Ranked *sources = work->ranked + 1;
	Ranked *targets = sources;
	int32_t source_count = term->sides.sources_end;
	int32_t target_count = term->size - term->sides.targets_start;

	rank_values(work->host, sources, work->point, source_count);
	if (term_is_directed(term))
	{
		targets = sources + source_count;
		rank_values(work->host, targets, work->point + term->sides.targets_start, target_count);
		for (int32_t i = 0; i < target_count; i++)
			targets[i].index += term->sides.targets_start;
	}
	for (int32_t i = 0; i < term->size; i++)
		flow[i] = 0;
	poll_if_long(work->host, term->size);

	const Ranked *lowest = targets + target_count - 1;
	Front top = {sources, sources + source_count, 1, sources->value, 0, 0};
	Front bottom = {lowest, targets - 1, -1, lowest->value, 0, 0};
	double spread = top.extreme - bottom.extreme;
	double compliance = term->cost->linear ? 0 : 1 / term->weight;
	double limit = term->cost->linear ? LINEAR_TENSION * term->weight : INFINITY;
	double amount = 0;

	if (spread > 0)
	{
		front_take(&top, work->stiffness);
		front_take(&bottom, work->stiffness);
		for (int64_t taken = 0;; poll_at(work->host, taken++))
		{
			double drop = spread - top.moment / top.stiffness - bottom.moment / bottom.stiffness;
			double top_capacity = front_capacity(&top);
			double bottom_capacity = front_capacity(&bottom);

			amount =
				clamped(drop / (compliance + 1 / top.stiffness + 1 / bottom.stiffness), 0, limit);
			if (amount <= smaller(top_capacity, bottom_capacity))
				break;
			front_take(top_capacity <= bottom_capacity ? &top : &bottom, work->stiffness);
		}
		front_deliver(&top, sources, work, amount, flow);
		front_deliver(&bottom, lowest, work, amount, flow);
	}
	return term->cost->linear ? LINEAR_TENSION : amount / sqrt(term->weight);
}

/* Each part of the gap is a product of non-negative factors, so nothing cancels. */
static Certificate
hyperedge_measure(const Term *term, TermWork *work, const double *flow, double tension)
{
	const double *x = work->point;
	double top = -INFINITY;
	double bottom = INFINITY;
	double amount = 0;
	double misplaced = 0;

	(void) tension; /* the flow implies the best one */
	for (int32_t i = 0; i < term->sides.sources_end; i++)
		top = larger(top, x[i]);
	for (int32_t i = term->sides.targets_start; i < term->size; i++)
		bottom = smaller(bottom, x[i]);
	for (int32_t i = 0; i < term->size; i++)
	{
		amount += larger(flow[i], 0);
		misplaced += larger(flow[i], 0) * (top - x[i]) + larger(-flow[i], 0) * (x[i] - bottom);
	}
	misplaced += amount * larger(bottom - top, 0);

	double w = term->weight;
	double f = larger(top - bottom, 0);

	if (term->cost->linear)
		return (Certificate){w * f, 2 * misplaced + larger(w - 2 * amount, 0) * f};
	return (Certificate){w * f * f, 2 * misplaced + squared(w * f - amount) / w};
}

static double
hyperedge_greedy(const Term *term, TermWork *work, const double *z, double *atom)
{
	double scale = term_scale(term);
	double top = -INFINITY;
	double bottom = INFINITY;
	int32_t highest = 0;
	int32_t lowest = 0;

	for (int32_t i = 0; i < term->sides.sources_end; i++)
	{
		highest = z[i] > top ? i : highest;
		top = larger(z[i], top);
	}
	for (int32_t i = term->sides.targets_start; i < term->size; i++)
	{
		lowest = z[i] < bottom ? i : lowest;
		bottom = smaller(z[i], bottom);
	}
	for (int32_t i = 0; i < term->size; i++)
		atom[i] = 0;
	poll_if_long(work->host, term->size);
	if (top <= bottom)
		return 0;
	atom[highest] = scale;
	atom[lowest] = -scale;
	return scale * (top - bottom);
}

const TermKind hyperedge_kind = {
	.greedy = hyperedge_greedy,
	.project = hyperedge_project,
	.measure = hyperedge_measure,
};
