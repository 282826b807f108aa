/*
 * ap.c
 *	  Alternating projections (the paper's Algorithm 3), with incidence-aware weights.
 *
 * Every edge projects from the same x.  A vertex in Psi edges lends each a share W / Psi of its
 * weight, so their moves can be added up without overshooting.
 */
#include "core/solve/methods/duals.h"

typedef struct AlternatingProjections
{
	Duals duals; /* must be first */
	const MethodContext *context;
	Problem problem;
	int32_t *edge_count;
	double *outflow;
} AlternatingProjections;

static void *
ap_create(const MethodContext *context)
{
	AlternatingProjections *self = NEW_ZEROED(context->host, AlternatingProjections, 1);
	VertexState *states = NEW_ARRAY(context->host, VertexState, context->graph->vertices);

	self->context = context;
	self->duals = duals_create(context, context->graph->hypergraph, states, context->threads);
	self->edge_count = hypergraph_edge_counts(context->host, context->graph->hypergraph);
	self->outflow = NEW_ARRAY(context->host, double, context->graph->vertices);
	return self;
}

static void
ap_start(void *state, Problem problem)
{
	AlternatingProjections *self = state;

	self->problem = problem;
	duals_reset(&self->duals);
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
		self->duals.states[v] =
			(VertexState){problem.value[v], self->edge_count[v] / problem.weight[v]};
}

static void
ap_epoch(void *state)
{
	AlternatingProjections *self = state;

	duals_project_all(&self->duals, self->outflow);
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
		self->duals.states[v].x =
			self->problem.value[v] - self->outflow[v] / self->problem.weight[v];
}

const Method ap_method = {
	.name = "ap",
	.split_size = duals_split_size,
	.create = ap_create,
	.start = ap_start,
	.epoch = ap_epoch,
	.measure = duals_measure_states,
	.copy_flows = duals_copy_flows,
};
