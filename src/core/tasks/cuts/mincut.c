/*
 * mincut.c
 *	  The smallest set that minimises E(S) = cut(S) - u(S), by thresholding.
 *
 * For linear terms and a = u / 2W, the answer is {x* > 0}.  We need not reach x*.  Any flows leave
 * each vertex a surplus u - 2 outflow, and every set has E(S) >= -surplus(S).  So the positive
 * surpluses bound the minimum from below, and a vertex whose surplus exceeds the slack in that
 * bound is in every minimiser.  We stop at a level set of x with no slack and only such vertices.
 */
#include "core/tasks/cuts/mincut.h"

#include "core/tasks/cuts/sweep.h"

/* Sums of whole numbers are exact up to here. */
#define LARGEST_EXACT_SUM 1e15

typedef struct CutSearch
{
	Host *host;
	const Hypergraph *graph;
	const double *value;
	double allowed_slack;
	double rounding;
	bool whole_numbers;

	/* The best level set at the last gap check. */
	bool *selected;
	double cut;
	double slack;
	bool proven;
} CutSearch;

static void
choose_level_set(CutSearch *self, const double *x)
{
	Host *scope = self->host->open_scope(self->host);
	int32_t vertices = self->graph->vertices;
	int32_t *order = order_all_by_score(scope, vertices, x);
	double *cuts = prefix_cuts(scope, self->graph, order, vertices, 1);
	double gained = 0;
	double least = 0;
	int32_t size = 0;

	for (int32_t j = 0; j < vertices; poll_at(scope, j++))
	{
		gained += self->value[order[j]];
		if (cuts[j] - gained < least - self->rounding)
		{
			least = cuts[j] - gained;
			size = j + 1;
		}
	}
	for (int32_t j = 0; j < vertices; poll_at(scope, j++))
		self->selected[order[j]] = j < size;
	self->cut = size > 0 ? cuts[size - 1] : 0;
	scope->close_scope(scope);
}

/* The StopRule: stop if the best level set is proven, or else aim for a much smaller gap. */
static double
look_for_cut(void *state, const Checkpoint *now)
{
	CutSearch *self = state;
	const double *outflow = now->outflow;
	double least_surplus = INFINITY;
	double slack = 0;

	choose_level_set(self, now->x);

	/* E(S) plus the positive surpluses, arranged so that the values cancel exactly. */
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
	{
		double surplus = self->value[v] - 2 * outflow[v];

		slack += self->selected[v] ? larger(-surplus, 0) - 2 * outflow[v] : larger(surplus, 0);
		least_surplus = self->selected[v] ? smaller(least_surplus, surplus) : least_surplus;
	}
	self->slack = larger(self->cut + slack, 0);

	/* A slack below 1 leaves no room for a better whole number. */
	bool optimal = self->slack <= (self->whole_numbers ? 0.5 : self->allowed_slack);

	self->proven =
		optimal && (least_surplus > self->slack + self->rounding || self->slack <= self->rounding);
	return self->proven ? INFINITY : now->gap / 16;
}

/* Per vertex, a bound on how much moving it can change the cut. */
static double *
largest_changes(Host *host, const Hypergraph *graph, bool *whole_numbers)
{
	double *change = NEW_ZEROED(host, double, graph->vertices);
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double most = term.weight * cut_cost_largest(term.cost, term.size) *
					  (term.cost->kind == COST_SET_FUNCTION ? term.size : 1);

		*whole_numbers &= term.cost->kind == COST_HYPEREDGE && term.weight == floor(term.weight);
		for (int32_t i = 0; i < term.size; i++)
			change[term.members[i]] += most;
		poll_after(host, &work, term.size);
	}
	return change;
}

MinimumCut
minimum_cut(Host *host, Graph *graph, const double *value, const SolverSettings *settings,
			SolveLog *log)
{
	int32_t vertices = graph->vertices;
	double *capped = NEW_ARRAY(host, double, vertices);
	double *start = NEW_ARRAY(host, double, vertices);
	CutSearch search = {host, graph->hypergraph, capped, .whole_numbers = true,
						NEW_ARRAY(host, bool, vertices)};
	double *weight = largest_changes(host, graph->hypergraph, &search.whole_numbers);
	double total = 0;

	/* Cap each value: one that outweighs its vertex's edges decides it, and more costs digits. */
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		capped[v] = clamped(value[v], -2 * weight[v], 2 * weight[v]);
		weight[v] = weight[v] > 0 ? weight[v] : 1;
		start[v] = capped[v] / (2 * weight[v]);
		search.whole_numbers &= capped[v] == floor(capped[v]);
		total += fabs(capped[v]);
	}
	search.whole_numbers &= total < LARGEST_EXACT_SUM / 100;
	search.rounding = 16 * DBL_EPSILON * total;
	search.allowed_slack = larger(settings->tolerance * total, search.rounding);

	SolverSettings until_proven = *settings;

	until_proven.tolerance = 0;

	Solution solution =
		solver_solve(solver_create(host, graph, &until_proven),
					 (Problem){start, weight, .stop = {look_for_cut, &search}}, log);

	if (!search.proven)
		look_for_cut(&search, &(Checkpoint){.x = solution.x, .outflow = solution.outflow});

	Outcome outcome = {search.cut, search.whole_numbers && search.proven ? 0 : search.slack,
					   search.proven ? SOLVE_CONVERGED : solution.outcome.status};

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		search.selected[v] |= value[v] > capped[v] && capped[v] == 0; /* isolated */
		outcome.objective -= search.selected[v] ? value[v] : 0;
	}

	/* A set that could not be proven may go against a value that we capped. */
	for (int32_t v = 0; v < vertices && !search.proven; poll_at(host, v++))
		outcome.gap += larger(search.selected[v] ? capped[v] - value[v] : value[v] - capped[v], 0);
	return (MinimumCut){search.selected, outcome};
}
