/*
 * lane_linear.c
 *	  Problems that are linear systems, in lanes, by conjugate gradients as in cg.c.
 */
#include "core/solve/lanes/lane_cg.h"
#include "core/solve/lanes/lane_method.h"

/* W + L, where L is a multiple of the edges' total weight at each vertex, less their means. */
typedef struct LaneSystem
{
	float multiple;
	const float *diagonal;
	const float *preconditioner;
} LaneSystem;

static const void *
pose_system(Host *host, const LaneSolver *self, Graph *graph)
{
	LaneSystem *system = NEW_ARRAY(host, LaneSystem, 1);
	const double *total = graph_degrees(graph);
	float multiple = self->settings.model == MODEL_CLIQUE ? 1 : 2;
	float *diagonal = NEW_ARRAY(host, float, graph->vertices);
	float *preconditioner = NEW_ARRAY(host, float, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		diagonal[v] =
			self->beta * self->degree[v] + (float) (multiple * total[v] / self->edges->unit);
		preconditioner[v] = self->degree[v] > 0 ? 1 / self->degree[v] : 0;
	}
	*system = (LaneSystem){multiple, diagonal, preconditioner};
	return system;
}

static void
subtract_edge_means(void *state, const LaneCg *cg)
{
	const LaneSolve *self = state;
	const LaneSystem *system = self->solver->state;

	self->space->kernel->add_edge_sums(cg->host, self->solver->edges, -system->multiple, EDGE_MEAN,
									   self->space->pairs);
}

static LaneCg
cg_of(LaneSolve *self)
{
	const LaneSystem *system = self->solver->state;
	LaneCg cg = lane_cg_in_space(self->space, self->solver->edges->vertices);

	cg.diagonal = system->diagonal;
	cg.preconditioner = system->preconditioner;
	cg.add_product = subtract_edge_means;
	cg.state = self;
	return cg;
}

static int64_t
run_cg(LaneSolve *self, LaneStop stop, SolveStatus *status)
{
	const LaneSolver *solver = self->solver;
	LaneSpace *space = self->space;
	int32_t vertices = solver->edges->vertices;
	LaneCg cg = cg_of(self);
	int64_t epoch = 0;

	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		space->spare[v] = lanes_scaled(space->value[v], solver->beta * solver->degree[v]);
	lane_cg_start(&cg);
	while (lane_begin_epoch(self, epoch, status))
	{
		lane_cg_step(&cg);
		epoch++;
		if (stop.is_good(stop.state, space->x) || lane_cg_is_within(&cg, STILL_SHARE))
			break;
	}
	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
	{
		if (solver->degree[v] == 0)
			space->x[v] = space->value[v];
	}
	return epoch;
}

/* The outflows are L x, so the edges cost x times the outflows, and leave no gap. */
static LaneCertificate
measure_edges(const LaneSolve *self)
{
	const LaneSolver *solver = self->solver;
	const LaneSystem *system = solver->state;
	LaneSpace *space = self->space;
	const Lanes *pairs = (Lanes *) space->pairs;

	for (int32_t v = 0; v < solver->edges->vertices; poll_at(space->host, v++))
	{
		float own = system->diagonal[v] - solver->beta * solver->degree[v];

		space->pairs[v] = (LanePair){space->x[v], lanes_scaled(space->x[v], own)};
	}
	space->kernel->add_edge_sums(space->host, solver->edges, -system->multiple, EDGE_MEAN,
								 space->pairs);
	return (LaneCertificate){
		.objective = sum_of_products(space->host, pairs, pairs + 1, 2, solver->edges->vertices)};
}

static void
edge_flows(const LaneSolve *self, int lane, int32_t e, int64_t first, int32_t size, double *flow)
{
	const LaneSystem *system = self->solver->state;
	const EdgeStrips *edges = self->solver->edges;
	const int32_t *member = edges->member + first;
	const Lanes *x = self->space->x;
	double stiffness = system->multiple * (edges->weight != NULL ? edges->weight[e] : 1);
	double mean = 0;

	for (int32_t i = 0; i < size; poll_at(self->space->host, i++))
		mean += (double) LANE(x[member[i]], lane) / size;
	for (int32_t i = 0; i < size; poll_at(self->space->host, i++))
		flow[i] = stiffness * (LANE(x[member[i]], lane) - mean);
}

const LaneMethod lane_linear_method = {
	.prepare = pose_system,
	.run = run_cg,
	.measure_edges = measure_edges,
	.edge_flows = edge_flows,
};
