/*
 * subgradient.c
 *	  Subgradient descent on the primal, with the steps of the paper's experiments.
 *
 * Step k has length 1.05 / (k max W), whatever the scale of the data.  There is no dual, and so no
 * gap.  It is here as a baseline.
 */
#include "core/solve/methods/method.h"

#define STEP_FACTOR 1.05

typedef struct Subgradient
{
	const MethodContext *context;
	Problem problem;
	TermWork *work;
	double *x;
	double *half_gradient;
	double largest_weight;
	int64_t steps;
} Subgradient;

static void *
subgradient_create(const MethodContext *context)
{
	Subgradient *self = NEW_ZEROED(context->host, Subgradient, 1);

	self->context = context;
	self->work = term_work_create(context->host, context->graph->hypergraph, PROJECTION_EXACT);
	self->x = NEW_ARRAY(context->host, double, context->graph->vertices);
	self->half_gradient = NEW_ARRAY(context->host, double, context->graph->vertices);
	return self;
}

static void
subgradient_start(void *state, Problem problem)
{
	Subgradient *self = state;

	self->problem = problem;
	self->largest_weight = 0;
	self->steps = 0;
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
	{
		self->x[v] = starting_value(self->context, problem, v);
		self->largest_weight = larger(self->largest_weight, problem.weight[v]);
	}
}

/* Add half a subgradient of one term to the sum, and return its scaled f.  So does the next. */
static inline double
add_hyperedge_gradient(const Term *term, const double *x, double *sum)
{
	double top = -INFINITY;
	double bottom = INFINITY;
	int32_t highest = 0;
	int32_t lowest = term->sides.targets_start;

	for (int32_t i = 0; i < term->sides.sources_end; i++)
	{
		highest = x[term->members[i]] > top ? i : highest;
		top = larger(x[term->members[i]], top);
	}
	for (int32_t i = term->sides.targets_start; i < term->size; i++)
	{
		lowest = x[term->members[i]] < bottom ? i : lowest;
		bottom = smaller(x[term->members[i]], bottom);
	}
	if (top <= bottom)
		return 0;

	double flow = term->weight * (term->cost->linear ? LINEAR_TENSION : top - bottom);

	sum[term->members[highest]] += flow;
	sum[term->members[lowest]] -= flow;
	return term_scale(term) * (top - bottom);
}

static double
add_any_gradient(const Term *term, TermWork *work, const double *x, double *sum)
{
	for (int32_t i = 0; i < term->size; i++)
		work->point[i] = x[term->members[i]];

	double f = term_kind(term)->greedy(term, work, work->point, work->atom);

	for (int32_t i = 0; f > 0 && i < term->size; i++)
		sum[term->members[i]] += (term->cost->linear ? LINEAR_TENSION : f) * work->atom[i];
	return f;
}

/* Add half a subgradient of the terms to the sum, and return their value. */
static double
add_term_gradients(const Subgradient *self, double *sum)
{
	const Hypergraph *graph = self->context->graph->hypergraph;
	TermWork *work = self->work;
	double objective = 0;
	int64_t pending = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		double f = term.cost->kind == COST_HYPEREDGE ? add_hyperedge_gradient(&term, self->x, sum)
													 : add_any_gradient(&term, work, self->x, sum);

		objective += term.cost->linear ? f : f * f;
		poll_after(work->host, &pending, term.size);
	}
	return objective;
}

static void
subgradient_epoch(void *state)
{
	Subgradient *self = state;
	Host *host = self->context->host;
	int32_t vertices = self->context->graph->vertices;
	double length = 0;

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		self->half_gradient[v] = self->problem.weight[v] * (self->x[v] - self->problem.value[v]);
	add_term_gradients(self, self->half_gradient);
	for (int32_t v = 0; v < vertices; v++)
		length += squared(self->half_gradient[v]);
	length = sqrt(length);

	double step = STEP_FACTOR / ((double) ++self->steps * self->largest_weight);

	for (int32_t v = 0; length > 0 && v < vertices; poll_at(host, v++))
		self->x[v] -= step * (self->half_gradient[v] / length);
}

static Certificate
subgradient_measure(void *state, double *x, double *outflow)
{
	Subgradient *self = state;

	host_copy(self->context->host, x, self->x, self->context->graph->vertices, sizeof(double));
	return (Certificate){add_term_gradients(self, outflow), 0};
}

const Method subgradient_method = {
	.name = "subgradient",
	.lacks_gap = true,
	.create = subgradient_create,
	.start = subgradient_start,
	.epoch = subgradient_epoch,
	.measure = subgradient_measure,
};
