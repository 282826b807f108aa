/*
 * rcd.c
 *	  The tuned method: anchored coordinate descent over packs, in a fresh order every epoch.
 */
#include "core/solve/methods/rcd.h"

#include "core/base/random.h"
#include "core/solve/methods/duals.h"
#include "core/solve/methods/descent.h"

/* A split solve takes more epochs, so below this threads are better spent on separate problems. */
#define SPLIT_SIZE 2000000

/* Gap checks grow far apart, so fringes are also looked at this often. */
#define EPOCHS_PER_LISTING 16

typedef struct TunedRcd
{
	const MethodContext *context;
	Anchor anchor;
	Random random;

	/* Ordinary hyperedges go to the kernel. */
	const PackedEdges *packed;
	Descent *descent;

	/* All other terms are taken one at a time. */
	Duals duals;
	int32_t *other_order;
} TunedRcd;

static int64_t
rcd_split_size(const HypergraphTraits *traits, const SolverSettings *settings)
{
	bool all_packed = settings->projection == PROJECTION_EXACT && !traits->has_cardinality &&
					  !traits->has_set_function;

	return all_packed ? SPLIT_SIZE : INT64_MAX;
}

static void *
rcd_create(const MethodContext *context)
{
	Host *host = context->host;
	const SolverSettings *settings = context->settings;
	const Kernel *kernel = choose_kernel(settings->simd);
	TunedRcd *self = NEW_ZEROED(host, TunedRcd, 1);

	self->context = context;
	self->packed = graph_packs(context->graph, settings->projection == PROJECTION_EXACT,
							   kernel->lanes, settings->seed);
	self->other_order = NEW_ARRAY(host, int32_t, self->packed->others.edges);

	Phases *phases = phases_create(context, self->packed);

	self->anchor = anchor_create(context, kernel, context->threads > 1 && phases == NULL,
								 phases != NULL ? phases_spare_states(phases) : 0);
	self->duals = duals_create(context, &self->packed->others, self->anchor.states, 1);
	self->descent = descent_create(context, self->packed, &self->anchor, phases);
	return self;
}

VertexState *
rcd_states(void *state)
{
	return ((TunedRcd *) state)->anchor.states;
}

void
rcd_forget_flows(void *state)
{
	TunedRcd *self = state;

	self->random = (Random){~(uint64_t) self->context->settings->seed};
	for (int32_t e = 0; e < self->packed->others.edges; poll_at(self->context->host, e++))
		self->other_order[e] = e;
	duals_reset(&self->duals);
	descent_start(self->descent);
}

static void
rcd_start(void *state, Problem problem)
{
	TunedRcd *self = state;

	rcd_forget_flows(self);
	anchor_start(&self->anchor, problem);
	descent_refresh(self->descent);
	descent_update_fringes(self->descent, LISTING_AT_START);
}

double
rcd_visit_edges(void *state)
{
	TunedRcd *self = state;
	double motion = 0;

	random_shuffle(self->context->host, &self->random, self->other_order,
				   self->packed->others.edges);
	for (int32_t i = 0; i < self->packed->others.edges; i++)
		motion += duals_step(&self->duals, self->other_order[i]);
	return motion + descent_visit_packs(self->descent);
}

static void
rcd_epoch(void *state)
{
	TunedRcd *self = state;

	descent_move(self->descent, rcd_visit_edges(self));
	if (self->anchor.epoch % EPOCHS_PER_LISTING == 0)
		descent_update_fringes(self->descent, LISTING_BETWEEN_CHECKS);
}

Certificate
rcd_measure_at(void *state, const double *x, double *outflow)
{
	TunedRcd *self = state;
	Certificate packs = descent_measure(self->descent, x, outflow);
	Certificate others = duals_measure(&self->duals, x, outflow);

	return (Certificate){packs.objective + others.objective, packs.gap + others.gap};
}

static Certificate
rcd_measure(void *state, double *x, double *outflow)
{
	TunedRcd *self = state;

	host_copy(self->context->host, x, self->anchor.centre, self->context->graph->vertices,
			  sizeof(double));
	return rcd_measure_at(self, x, outflow);
}

static void
rcd_copy_flows(void *state, double *flow)
{
	TunedRcd *self = state;
	Host *host = self->context->host;
	const Hypergraph *graph = self->context->graph->hypergraph;
	const int64_t *start = self->packed->others.start;

	unpack_slots(host, self->packed, graph, descent_flows(self->descent), flow);
	for (int32_t e = 0; e < self->packed->others.edges; poll_at(host, e++))
		host_copy(host, flow + graph->start[self->packed->other_edges[e]],
				  self->duals.flow + start[e], start[e + 1] - start[e], sizeof(double));
}

static void
rcd_review(void *state, const double *outflow, Certificate whole)
{
	TunedRcd *self = state;

	anchor_review(&self->anchor, outflow, whole.gap);
	descent_refresh(self->descent);
	descent_update_fringes(self->descent, LISTING_AFTER_CHECK);
}

const Method rcd_method = {
	.name = "rcd",
	.bytes = {.per_vertex = 80, .per_vertex_and_thread = 24, .per_edge = 10, .per_incidence = 13},
	.split_size = rcd_split_size,
	.create = rcd_create,
	.start = rcd_start,
	.epoch = rcd_epoch,
	.measure = rcd_measure,
	.copy_flows = rcd_copy_flows,
	.review = rcd_review,
};
