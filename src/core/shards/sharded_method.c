/*
 * sharded_method.c
 *	  The tuned method, with each epoch's work on edges done by the shards.
 *
 * Shards share vertices as the threads of descent.c do: a vertex that Psi shards hold has 1/Psi of
 * its weight in each, and moves by the mean of their changes.
 */
#include "core/shards/coordinator.h"
#include "core/solve/methods/anchor.h"

typedef struct ShardedRcd
{
	Host *host;
	int32_t vertices;
	Coordinator *coordinator;
	Anchor anchor;
	uint8_t *holders; /* Psi */
	VertexState *sent;
	double *change;
} ShardedRcd;

static const char *
sharded_refusal(const HypergraphTraits *traits, const SolverSettings *settings)
{
	(void) traits;
	return settings->method == METHOD_RCD ? NULL : "edges that lie in shards";
}

static void *
sharded_create(const MethodContext *context)
{
	Host *host = context->host;
	int32_t vertices = context->graph->vertices;
	Coordinator *coordinator = ((ShardedGraph *) context->graph)->coordinator;
	ShardedRcd *self = NEW_ARRAY(host, ShardedRcd, 1);

	*self = (ShardedRcd){
		host,
		vertices,
		coordinator,
		anchor_create(context, choose_kernel(context->settings->simd), coordinator->count > 1, 0),
		NEW_ZEROED(host, uint8_t, vertices),
		NEW_ARRAY(host, VertexState, vertices),
		NEW_ARRAY(host, double, vertices)};
	for (const ShardEntry *shard = coordinator->shards;
		 shard < coordinator->shards + coordinator->count; shard++)
	{
		for (int32_t i = 0; i < shard->vertices; poll_at(host, i++))
			self->holders[shard->vertex[i]]++;
	}
	return self;
}

static void
sharded_start(void *state, Problem problem)
{
	ShardedRcd *self = state;

	coordinator_ask(self->coordinator, SHARD_START, NULL);
	anchor_start(&self->anchor, problem);
}

/* Have the shards visit their edges, and add up how they moved x.  Returns the flows' motion. */
static double
visit_edges(ShardedRcd *self)
{
	Coordinator *coordinator = self->coordinator;
	const VertexState *states = self->anchor.states;
	double flow_motion = 0;

	for (int32_t v = 0; v < self->vertices; poll_at(self->host, v++))
	{
		self->sent[v] = (VertexState){states[v].x, states[v].mobility * self->holders[v]};
		self->change[v] = 0;
	}
	coordinator_ask(coordinator, SHARD_VISIT_EDGES, (const double *) self->sent);
	for (const ShardEntry *shard = coordinator->shards;
		 shard < coordinator->shards + coordinator->count; shard++)
	{
		flow_motion += shard->reply.items[0];
		for (int32_t i = 0; i < shard->vertices; poll_at(self->host, i++))
			self->change[shard->vertex[i]] +=
				shard->reply.items[1 + i] - states[shard->vertex[i]].x;
	}
	return flow_motion;
}

/* Move the vertices in the ranges of a solve with one thread per shard, so sums round the same. */
static void
sharded_epoch(void *state)
{
	ShardedRcd *self = state;
	int count = self->coordinator->count;
	double flow_motion = visit_edges(self);
	double vertex_motion = 0;

	flow_motion += anchor_begin_move(&self->anchor);
	for (int64_t s = 0; s < count; s++)
	{
		int64_t last = self->vertices * (s + 1) / count;
		double motion = 0;

		for (int64_t first = self->vertices * s / count; first < last; first += VERTEX_BLOCK)
		{
			int32_t end = (int32_t) smaller_count(first + VERTEX_BLOCK, last);

			for (int64_t v = first; v < end; v++)
				self->anchor.states[v].x +=
					self->change[v] / (double) larger_count(self->holders[v], 1);
			motion += anchor_move(&self->anchor, (int32_t) first, end);
			self->host->poll(self->host);
		}
		vertex_motion += motion;
	}
	anchor_end_move(&self->anchor, vertex_motion, flow_motion);
}

static Certificate
sharded_measure(void *state, double *x, double *outflow)
{
	ShardedRcd *self = state;
	double sums[2] = {0, 0};

	host_copy(self->host, x, self->anchor.centre, self->vertices, sizeof(double));
	coordinator_gather(self->coordinator, SHARD_MEASURE, x, sums, outflow);
	return (Certificate){sums[0], sums[1]};
}

static void
sharded_review(void *state, const double *outflow, Certificate whole)
{
	anchor_review(&((ShardedRcd *) state)->anchor, outflow, whole.gap);
}

const Method sharded_method = {
	.name = "rcd",
	.refusal = sharded_refusal,
	.create = sharded_create,
	.start = sharded_start,
	.epoch = sharded_epoch,
	.measure = sharded_measure,
	.review = sharded_review,
};
