/*
 * rcd.c
 *	  The tuned method: anchored coordinate descent over packs, in a fresh order every epoch.
 */
#include "core/solve/methods/rcd.h"

#include "core/graph/builder.h"
#include "core/solve/methods/duals.h"
#include "core/solve/methods/split.h"

/* Splitting takes more epochs, so on less than this threads are better spent on classes. */
#define SPLIT_SIZE 2000000

typedef struct TunedRcd
{
	const MethodContext *context;
	Anchor anchor;
	Random random;

	/* Ordinary hyperedges go to the kernel. */
	const Kernel *kernel;
	PackedEdges packed;
	SplitSweep *sweep;

	/* All other terms are taken one at a time. */
	Hypergraph others;
	const int32_t *other_edges; /* their numbers in the whole graph */
	Duals duals;
	int32_t *other_order;
} TunedRcd;

static bool
packs_take_all(const HypergraphTraits *traits, const SolverSettings *settings)
{
	return settings->projection == PROJECTION_EXACT && !traits->has_cardinality &&
		   !traits->has_set_function;
}

static int64_t
rcd_split_size(const HypergraphTraits *traits, const SolverSettings *settings)
{
	return packs_take_all(traits, settings) ? SPLIT_SIZE : INT64_MAX;
}

/* Pack the ordinary hyperedges, and set the others aside. */
static void
sort_out_edges(TunedRcd *self)
{
	Host *host = self->context->host;
	const Hypergraph *graph = self->context->graph;
	HypergraphTraits traits = hypergraph_traits(host, graph);
	bool exact = self->context->settings->projection == PROJECTION_EXACT;
	Random random = {(uint64_t) self->context->settings->seed};
	int32_t *edges = NULL;
	int32_t packable = graph->edges;

	if (!packs_take_all(&traits, self->context->settings))
	{
		edges = NEW_ARRAY(host, int32_t, graph->edges);
		packable = 0;
		for (int32_t e = 0, first_other = graph->edges; e < graph->edges; e++)
		{
			if (exact && hypergraph_term(graph, e).cost->kind == &hyperedge_kind)
				edges[packable++] = e;
			else
				edges[--first_other] = e;
			poll_at(host, e);
		}
		self->other_edges = edges + packable;
	}
	self->packed = pack_edges(host, graph, edges, packable, self->kernel->lanes, &random);
	self->others = hypergraph_select(host, graph, self->other_edges, graph->edges - packable);
}

static void *
rcd_create(const MethodContext *context)
{
	Host *host = context->host;
	TunedRcd *self = NEW_ZEROED(host, TunedRcd, 1);

	if (context->twin != NULL)
		*self = *(const TunedRcd *) context->twin;
	self->context = context;
	self->kernel = choose_kernel(context->settings->simd);
	if (context->twin == NULL)
		sort_out_edges(self);
	self->duals = duals_create(host, &self->others, context->settings->projection);
	self->other_order = NEW_ARRAY(host, int32_t, self->others.edges);
	self->anchor = anchor_create(context, self->kernel);
	self->sweep =
		split_create(context, self->kernel, &self->packed, &self->anchor, context->threads);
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
	for (int32_t e = 0; e < self->others.edges; e++)
	{
		self->other_order[e] = e;
		poll_at(self->context->host, e);
	}
	duals_reset(&self->duals);
	split_start(self->sweep);
}

static void
rcd_start(void *state, Problem problem)
{
	TunedRcd *self = state;

	rcd_forget_flows(self);
	anchor_start(&self->anchor, problem);
	split_refresh(self->sweep);
}

double
rcd_sweep(void *state)
{
	TunedRcd *self = state;
	double motion = 0;

	random_shuffle(self->context->host, &self->random, self->other_order, self->others.edges);
	for (int32_t i = 0; i < self->others.edges; i++)
		motion += duals_step(&self->duals, self->other_order[i], self->anchor.states);
	return motion + split_sweep(self->sweep);
}

static void
rcd_epoch(void *state)
{
	split_move(((TunedRcd *) state)->sweep, rcd_sweep(state));
}

Certificate
rcd_measure_at(void *state, const double *x, double *outflow)
{
	TunedRcd *self = state;
	Certificate packs = split_measure(self->sweep, x, outflow);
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
	const Hypergraph *graph = self->context->graph;
	const int64_t *start = self->others.start;

	unpack_slots(host, &self->packed, graph, split_flows(self->sweep), flow);
	for (int32_t e = 0; e < self->others.edges; e++)
	{
		host_copy(host, flow + graph->start[self->other_edges[e]], self->duals.flow + start[e],
				  start[e + 1] - start[e], sizeof(double));
		poll_at(host, e);
	}
}

static void
rcd_review(void *state, const double *outflow, Certificate whole)
{
	TunedRcd *self = state;

	anchor_review(&self->anchor, outflow, whole.gap);
	split_refresh(self->sweep);
}

const Method rcd_method = {
	.name = "rcd",
	.split_size = rcd_split_size,
	.create = rcd_create,
	.start = rcd_start,
	.epoch = rcd_epoch,
	.measure = rcd_measure,
	.copy_flows = rcd_copy_flows,
	.review = rcd_review,
};
