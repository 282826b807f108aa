/*
 * rcd_plain.c
 *	  The paper's Algorithm 1: random coordinate descent on the dual, with uniform draws.
 *
 * It is the reference for the tuned method in rcd.c, and the baseline of the benchmark.
 */
#include "core/solve/methods/duals.h"
#include "core/base/random.h"

typedef struct PlainRcd
{
	Duals duals; /* must be first */
	const MethodContext *context;
	Problem problem;
	Random random;
} PlainRcd;

static void *
plain_create(const MethodContext *context)
{
	PlainRcd *self = NEW_ZEROED(context->host, PlainRcd, 1);
	VertexState *states = NEW_ARRAY(context->host, VertexState, context->graph->vertices);

	self->context = context;
	self->duals = duals_create(context, context->graph->hypergraph, states, 1);
	return self;
}

static void
plain_start(void *state, Problem problem)
{
	PlainRcd *self = state;

	self->problem = problem;
	self->random = (Random){(uint64_t) self->context->settings->seed};
	duals_reset(&self->duals);
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
		self->duals.states[v] = (VertexState){problem.value[v], 1 / problem.weight[v]};
}

static void
plain_epoch(void *state)
{
	PlainRcd *self = state;
	int32_t edges = self->context->graph->hypergraph->edges;

	for (int32_t step = 0; step < edges; step++)
		duals_step(&self->duals, random_below(&self->random, edges));
}

/* Rebuild x from the flows, so that rounding errors cannot pile up in it. */
static void
plain_review(void *state, const double *outflow, Certificate whole)
{
	PlainRcd *self = state;

	(void) whole;
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
		self->duals.states[v].x =
			self->problem.value[v] - outflow[v] * self->duals.states[v].mobility;
}

const Method rcd_plain_method = {
	.name = "rcd_plain",
	.create = plain_create,
	.start = plain_start,
	.epoch = plain_epoch,
	.measure = duals_measure_states,
	.copy_flows = duals_copy_flows,
	.review = plain_review,
};
