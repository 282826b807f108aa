/*
 * split.c
 *	  Sweep the edges of one solve in shards: one, one per thread, or those of a coordinator.
 *
 * In an epoch every shard starts from the same x, and works on a
 * copy in which a vertex that Psi shards hold has 1/Psi of its weight.  The changes, each divided
 * by Psi, then add up to a step that cannot overshoot.  No thread reads what another is writing,
 * so the result depends on the number of shards but not on timing.  A lone shard needs no copy.
 */
#include "core/solve/methods/split.h"

#include "core/shards/coordinator.h"
#include "core/base/team.h"

/* Vertices merged, moved and handed out again in one go, while they are in the cache. */
#define VERTEX_BLOCK 2048

typedef struct Shard
{
	KernelState packs;
	int32_t *runs; /* in this epoch's order */
	int32_t run_count;
	Random random;
	VertexState *states;
	double *outflow;

	/* Results of the last task. */
	double flow_motion;
	double vertex_motion;
	Certificate certificate;
} Shard;

struct SplitSweep
{
	const MethodContext *context;
	const Kernel *kernel;
	const PackedEdges *packed;
	Anchor *anchor;
	double *flow;

	int count;
	Shard *shards;
	Team *team;				  /* NULL unless the shards are threads */
	Coordinator *coordinator; /* NULL unless they are elsewhere */
	uint8_t *holders;		  /* Psi; NULL for a lone shard */
	const double *measured_x;
};

static void
run_shards(SplitSweep *self, void (*work)(void *state, int shard))
{
	if (self->team != NULL)
		team_run(self->team, work, self);
	for (int s = 0; self->team == NULL && s < self->count; s++)
		work(self, s);
}

/* Runs are dealt in turn, which gives each shard its share of every size of edge. */
static void
list_runs(SplitSweep *self, int s)
{
	Shard *shard = &self->shards[s];

	shard->run_count = 0;
	for (int32_t run = s; run < self->packed->runs; run += self->count)
		shard->runs[shard->run_count++] = run;
}

/* Mark the vertices that a shard holds, a byte each, in its outflow array, which is still free. */
static void
mark_held(void *state, int s)
{
	SplitSweep *self = state;
	Shard *shard = &self->shards[s];
	const PackedEdges *packed = self->packed;

	host_clear(shard->packs.host, shard->outflow, self->context->graph->vertices, sizeof(double));
	for (int32_t i = 0; self->coordinator != NULL && i < self->coordinator->shards[s].vertices; i++)
		((uint8_t *) shard->outflow)[self->coordinator->shards[s].vertex[i]] = 1;
	list_runs(self, s);
	for (int32_t i = 0; i < shard->run_count; i++)
	{
		const int32_t *bounds = packed->run_start + shard->runs[i];
		int64_t end = packed->packs[bounds[1]].first_slot;

		for (int64_t slot = packed->packs[bounds[0]].first_slot; slot < end; slot++)
		{
			((uint8_t *) shard->outflow)[packed->member[slot]] = 1;
			poll_at(shard->packs.host, slot);
		}
	}
}

static void
count_holders(SplitSweep *self)
{
	Host *host = self->context->host;
	int32_t vertices = self->context->graph->vertices;

	run_shards(self, mark_held);
	self->holders = NEW_ARRAY(host, uint8_t, vertices);
	for (int32_t v = 0; v < vertices; v++)
	{
		int holders = 0;

		for (int s = 0; s < self->count; s++)
			holders += ((const uint8_t *) self->shards[s].outflow)[v];
		self->holders[v] = (uint8_t) larger_count(holders, 1);
		poll_at(host, v);
	}
}

/* Only the shard that holds a giant edge needs room for it. */
static int64_t
most_rows_in_shard(const SplitSweep *self, int s)
{
	const PackedEdges *packed = self->packed;
	int64_t rows = 0;

	if (self->count == 1)
		return packed->most_rows;
	for (int32_t run = s; run < packed->runs; run += self->count)
	{
		for (int32_t p = packed->run_start[run]; p < packed->run_start[run + 1]; p++)
		{
			rows = larger_count(rows, packed->packs[p].rows);
			poll_at(self->context->host, p);
		}
	}
	return rows;
}

SplitSweep *
split_create(const MethodContext *context, const Kernel *kernel, const PackedEdges *packed,
			 Anchor *anchor, int threads)
{
	Host *host = context->host;
	SplitSweep *self = NEW_ARRAY(host, SplitSweep, 1);
	int32_t vertices = context->graph->vertices;
	Coordinator *coordinator = context->graph->coordinator;
	int count = coordinator != NULL ? coordinator->count : threads;
	bool copied = count > 1 || coordinator != NULL;

	*self = (SplitSweep){
		.context = context,
		.kernel = kernel,
		.packed = packed,
		.anchor = anchor,
		.flow = NEW_ALIGNED(host, double, packed->slots),
		.count = count,
		.coordinator = coordinator,
		.shards = NEW_ZEROED(host, Shard, count),
		.team = threads > 1 ? team_create(host, threads) : NULL,
	};
	for (int s = 0; s < count; s++)
	{
		Shard *shard = &self->shards[s];

		shard->packs = (KernelState){
			.host = threads > 1 ? team_host(self->team, s) : host,
			.edges = packed,
			.flow = self->flow,
			.far = vertices >= FAR_VERTICES,
			.scratch = NEW_ALIGNED(host, double,
								   most_rows_in_shard(self, s) * packed->lanes * SCRATCH_PER_SLOT),
		};
		shard->runs = NEW_ARRAY(host, int32_t, packed->runs / count + 1);
		shard->states = copied ? NEW_ALIGNED(host, VertexState, vertices) : anchor->states;
		shard->outflow = copied ? NEW_ARRAY(host, double, vertices) : NULL;
	}
	if (copied)
		count_holders(self);
	if (count > 1)
		anchor_expect_shards(anchor);
	return self;
}

static void
hand_out(SplitSweep *self, int32_t first, int32_t end)
{
	const VertexState *states = self->anchor->states;

	for (int s = 0; self->holders != NULL && s < self->count; s++)
	{
		VertexState *copy = self->shards[s].states;

		for (int32_t v = first; v < end; v++)
			copy[v] = (VertexState){states[v].x, states[v].mobility * self->holders[v]};
	}
}

static void
merge_changes(SplitSweep *self, int32_t first, int32_t end)
{
	VertexState *states = self->anchor->states;

	for (int32_t v = first; self->holders != NULL && v < end; v++)
	{
		double change = 0;

		for (int s = 0; s < self->count; s++)
			change += self->shards[s].states[v].x - states[v].x;
		states[v].x += change / self->holders[v];
	}
}

/* Take this shard's share of the vertices through the steps, a block at a time. */
static void
pass_over_vertices(SplitSweep *self, int s, bool after_epoch)
{
	Shard *shard = &self->shards[s];
	int64_t vertices = self->context->graph->vertices;
	int64_t last = vertices * (s + 1) / self->count;
	double motion = 0;

	for (int64_t first = vertices * s / self->count; first < last; first += VERTEX_BLOCK)
	{
		int32_t end = (int32_t) smaller_count(first + VERTEX_BLOCK, last);

		if (after_epoch)
		{
			merge_changes(self, (int32_t) first, end);
			motion += anchor_move(self->anchor, (int32_t) first, end);
		}
		hand_out(self, (int32_t) first, end);
		shard->packs.host->poll(shard->packs.host);
	}
	shard->vertex_motion = motion;
}

static void
refresh_shard(void *state, int s)
{
	pass_over_vertices(state, s, false);
}

static void
move_shard(void *state, int s)
{
	pass_over_vertices(state, s, true);
}

void
split_refresh(SplitSweep *self)
{
	if (self->holders != NULL)
		run_shards(self, refresh_shard);
}

static void
start_shard(void *state, int s)
{
	SplitSweep *self = state;
	Shard *shard = &self->shards[s];
	int64_t first = self->packed->slots * s / self->count;

	shard->random = (Random){~(uint64_t) self->context->settings->seed + ((uint64_t) s << 56)};
	list_runs(self, s);
	host_clear(shard->packs.host, self->flow + first,
			   self->packed->slots * (s + 1) / self->count - first, sizeof(double));
}

void
split_start(SplitSweep *self)
{
	run_shards(self, start_shard);
	if (self->coordinator != NULL)
		coordinator_ask(self->coordinator, SHARD_START, NULL);
}

static void
sweep_shard(void *state, int s)
{
	SplitSweep *self = state;
	Shard *shard = &self->shards[s];
	Random random = shard->random;

	random_shuffle(shard->packs.host, &random, shard->runs, shard->run_count);
	shard->random = random;
	shard->flow_motion =
		self->kernel->sweep(&shard->packs, shard->runs, shard->run_count, shard->states);
}

/* Every copy starts the same, so the first can stand for all. */
static void
sweep_elsewhere(SplitSweep *self)
{
	coordinator_ask(self->coordinator, SHARD_SWEEP, (const double *) self->shards[0].states);
	for (int s = 0; s < self->count; s++)
	{
		const RemoteShard *remote = &self->coordinator->shards[s];

		self->shards[s].flow_motion = remote->reply.items[0];
		for (int32_t i = 0; i < remote->vertices; i++)
		{
			self->shards[s].states[remote->vertex[i]].x = remote->reply.items[1 + i];
			poll_at(self->context->host, i);
		}
	}
}

double
split_sweep(SplitSweep *self)
{
	double flow_motion = 0;

	if (self->coordinator != NULL)
		sweep_elsewhere(self);
	else
		run_shards(self, sweep_shard);
	for (int s = 0; s < self->count; s++)
		flow_motion += self->shards[s].flow_motion;
	return flow_motion;
}

void
split_move(SplitSweep *self, double flow_motion)
{
	double vertex_motion = 0;

	flow_motion += anchor_begin_move(self->anchor);
	run_shards(self, move_shard);
	for (int s = 0; s < self->count; s++)
		vertex_motion += self->shards[s].vertex_motion;
	anchor_end_move(self->anchor, vertex_motion, flow_motion);
}

static void
measure_shard(void *state, int s)
{
	SplitSweep *self = state;
	Shard *shard = &self->shards[s];

	host_clear(shard->packs.host, shard->outflow, self->context->graph->vertices, sizeof(double));
	shard->certificate =
		self->kernel->measure(&shard->packs, s, self->count, self->measured_x, shard->outflow);
}

Certificate
split_measure(SplitSweep *self, const double *x, double *outflow)
{
	Certificate total = {0, 0};

	if (self->coordinator != NULL)
	{
		double sums[2] = {0, 0};

		coordinator_gather(self->coordinator, SHARD_MEASURE, x, sums, outflow);
		return (Certificate){sums[0], sums[1]};
	}
	if (self->count == 1)
		return self->kernel->measure(&self->shards[0].packs, 0, 1, x, outflow);

	self->measured_x = x;
	run_shards(self, measure_shard);
	for (const Shard *shard = self->shards; shard < self->shards + self->count; shard++)
	{
		total.objective += shard->certificate.objective;
		total.gap += shard->certificate.gap;
		for (int32_t v = 0; v < self->context->graph->vertices; v++)
		{
			outflow[v] += shard->outflow[v];
			poll_at(self->context->host, v);
		}
	}
	return total;
}

const double *
split_flows(const SplitSweep *self)
{
	return self->flow;
}
