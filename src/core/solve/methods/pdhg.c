/*
 * pdhg.c
 *	  The primal-dual hybrid gradient method, as Hein and others (2013) apply it to hypergraphs.
 */
#include "core/solve/methods/duals.h"

typedef struct Pdhg
{
	Duals duals; /* must be first */
	const MethodContext *context;
	Problem problem;
	double step; /* both sigma and tau */
	double *x;
	VertexState *ahead; /* x extrapolated by its last move */
	double *outflow;
} Pdhg;

static void *
pdhg_create(const MethodContext *context)
{
	Host *host = context->host;
	Pdhg *self = NEW_ZEROED(host, Pdhg, 1);
	int32_t *edge_count = hypergraph_edge_counts(host, context->graph->hypergraph);
	int64_t most_edges = 0;

	for (int32_t v = 0; v < context->graph->vertices; v++)
		most_edges = larger_count(most_edges, edge_count[v]);
	host_release(host, edge_count);

	self->context = context;
	self->step = 1 / sqrt(1 + (double) most_edges);
	self->x = NEW_ARRAY(host, double, context->graph->vertices);
	self->ahead = NEW_ARRAY(host, VertexState, context->graph->vertices);
	self->duals = duals_create(context, context->graph->hypergraph, self->ahead, context->threads);
	self->outflow = NEW_ARRAY(host, double, context->graph->vertices);
	return self;
}

static void
pdhg_start(void *state, Problem problem)
{
	Pdhg *self = state;

	self->problem = problem;
	duals_reset(&self->duals);
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
	{
		self->x[v] = starting_value(self->context, problem, v);
		self->ahead[v] = (VertexState){self->x[v], 1 / self->step};
	}
}

static void
pdhg_epoch(void *state)
{
	Pdhg *self = state;

	duals_project_all(&self->duals, self->outflow);
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
	{
		double weight = self->problem.weight[v];
		double force = weight * (self->problem.value[v] - self->x[v]) - self->outflow[v];
		double move = self->step * force / (1 + self->step * weight);

		self->x[v] += move;
		self->ahead[v].x = self->x[v] + move;
	}
}

static Certificate
pdhg_measure(void *state, double *x, double *outflow)
{
	Pdhg *self = state;

	host_copy(self->context->host, x, self->x, self->context->graph->vertices, sizeof(double));
	return duals_measure(&self->duals, x, outflow);
}

const Method pdhg_method = {
	.name = "pdhg",
	.split_size = duals_split_size,
	.create = pdhg_create,
	.start = pdhg_start,
	.epoch = pdhg_epoch,
	.measure = pdhg_measure,
	.copy_flows = duals_copy_flows,
};
