/*
 * descent.c
 *	  Coordinate descent over the packs of one solve, on one thread or several.
 *
 * In an epoch every worker starts from the same x, and works on a copy in which a vertex that Psi
 * workers hold has 1/Psi of its weight.  The changes, each divided by Psi, then add up to a step
 * that cannot overshoot.  No thread reads what another is writing, so the result depends on the
 * number of workers but not on timing.  A lone worker needs no copy.
 */
#include "core/solve/methods/descent.h"

#include "core/base/random.h"
#include "core/base/team.h"

/* One thread's share of the packs. */
typedef struct Worker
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
} Worker;

struct Descent
{
	const MethodContext *context;
	const PackedEdges *packed;
	Anchor *anchor;
	double *flow;

	int count;
	Worker *workers;
	Team *team;		  /* NULL for a lone worker */
	uint8_t *holders; /* Psi; likewise */
	const double *measured_x;
};

/* Runs are dealt in turn, which gives each worker its share of every size of edge. */
static void
list_runs(Descent *self, int w)
{
	Worker *worker = &self->workers[w];

	worker->run_count = 0;
	for (int32_t run = w; run < self->packed->runs; run += self->count)
		worker->runs[worker->run_count++] = run;
}

/* Mark the vertices that a worker holds, a byte each, in its outflow array, which is still free. */
static void
mark_held(void *state, int w)
{
	Descent *self = state;
	Worker *worker = &self->workers[w];
	const PackedEdges *packed = self->packed;

	host_clear(worker->packs.host, worker->outflow, self->context->graph->vertices, sizeof(double));
	list_runs(self, w);
	for (int32_t i = 0; i < worker->run_count; i++)
	{
		const int32_t *bounds = packed->run_start + worker->runs[i];
		int64_t end = packed->packs[bounds[1]].first_slot;

		for (int64_t slot = packed->packs[bounds[0]].first_slot; slot < end; slot++)
		{
			((uint8_t *) worker->outflow)[packed->member[slot]] = 1;
			poll_at(worker->packs.host, slot);
		}
	}
}

static void
count_holders(Descent *self)
{
	Host *host = self->context->host;
	int32_t vertices = self->context->graph->vertices;

	team_run(self->team, mark_held, self);
	self->holders = NEW_ARRAY(host, uint8_t, vertices);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		int holders = 0;

		for (int w = 0; w < self->count; w++)
			holders += ((const uint8_t *) self->workers[w].outflow)[v];
		self->holders[v] = (uint8_t) larger_count(holders, 1);
	}
}

/* Only the worker that holds a giant edge needs room for it. */
static int64_t
most_rows_in_worker(const Descent *self, int w)
{
	const PackedEdges *packed = self->packed;
	int64_t rows = 0;

	for (int32_t run = w; run < packed->runs; run += self->count)
	{
		for (int32_t p = packed->run_start[run]; p < packed->run_start[run + 1]; p++)
		{
			rows = larger_count(rows, packed->packs[p].rows);
			poll_at(self->context->host, p);
		}
	}
	return rows;
}

Descent *
descent_create(const MethodContext *context, const PackedEdges *packed, Anchor *anchor)
{
	Host *host = context->host;
	Descent *self = NEW_ARRAY(host, Descent, 1);
	int32_t vertices = context->graph->vertices;
	int count = context->threads;
	bool copied = count > 1;

	*self = (Descent){
		.context = context,
		.packed = packed,
		.anchor = anchor,
		.flow = NEW_ALIGNED(host, double, packed->slots),
		.count = count,
		.workers = NEW_ZEROED(host, Worker, count),
		.team = copied ? team_create(host, count) : NULL,
	};
	for (int w = 0; w < count; w++)
	{
		Worker *worker = &self->workers[w];

		worker->packs = (KernelState){
			.host = copied ? team_host(self->team, w) : host,
			.edges = packed,
			.flow = self->flow,
			.far = vertices >= FAR_VERTICES,
			.scratch = NEW_ALIGNED(host, double,
								   most_rows_in_worker(self, w) * packed->lanes * SCRATCH_PER_SLOT),
		};
		worker->runs = NEW_ARRAY(host, int32_t, packed->runs / count + 1);
		worker->states = copied ? NEW_ALIGNED(host, VertexState, vertices) : anchor->states;
		worker->outflow = copied ? NEW_ARRAY(host, double, vertices) : NULL;
	}
	if (copied)
		count_holders(self);
	return self;
}

static void
hand_out(Descent *self, int32_t first, int32_t end)
{
	const VertexState *states = self->anchor->states;

	for (int w = 0; self->holders != NULL && w < self->count; w++)
	{
		VertexState *copy = self->workers[w].states;

		for (int32_t v = first; v < end; v++)
			copy[v] = (VertexState){states[v].x, states[v].mobility * self->holders[v]};
	}
}

static void
merge_changes(Descent *self, int32_t first, int32_t end)
{
	VertexState *states = self->anchor->states;

	for (int32_t v = first; self->holders != NULL && v < end; v++)
	{
		double change = 0;

		for (int w = 0; w < self->count; w++)
			change += self->workers[w].states[v].x - states[v].x;
		states[v].x += change / self->holders[v];
	}
}

/* Take this worker's share of the vertices through the steps, a block at a time. */
static void
pass_over_vertices(Descent *self, int w, bool after_epoch)
{
	Worker *worker = &self->workers[w];
	int64_t vertices = self->context->graph->vertices;
	int64_t last = vertices * (w + 1) / self->count;
	double motion = 0;

	for (int64_t first = vertices * w / self->count; first < last; first += VERTEX_BLOCK)
	{
		int32_t end = (int32_t) smaller_count(first + VERTEX_BLOCK, last);

		if (after_epoch)
		{
			merge_changes(self, (int32_t) first, end);
			motion += anchor_move(self->anchor, (int32_t) first, end);
		}
		hand_out(self, (int32_t) first, end);
		worker->packs.host->poll(worker->packs.host);
	}
	worker->vertex_motion = motion;
}

static void
refresh_worker(void *state, int w)
{
	pass_over_vertices(state, w, false);
}

static void
move_worker(void *state, int w)
{
	pass_over_vertices(state, w, true);
}

void
descent_refresh(Descent *self)
{
	if (self->holders != NULL)
		team_run(self->team, refresh_worker, self);
}

static void
start_worker(void *state, int w)
{
	Descent *self = state;
	Worker *worker = &self->workers[w];
	int64_t first = self->packed->slots * w / self->count;

	worker->random = (Random){~(uint64_t) self->context->settings->seed + ((uint64_t) w << 56)};
	list_runs(self, w);
	host_clear(worker->packs.host, self->flow + first,
			   self->packed->slots * (w + 1) / self->count - first, sizeof(double));
}

void
descent_start(Descent *self)
{
	team_run(self->team, start_worker, self);
}

static void
visit_own_packs(void *state, int w)
{
	Descent *self = state;
	Worker *worker = &self->workers[w];
	Random random = worker->random;

	random_shuffle(worker->packs.host, &random, worker->runs, worker->run_count);
	worker->random = random;
	worker->flow_motion = self->anchor->kernel->descend(&worker->packs, worker->runs,
														worker->run_count, worker->states);
}

double
descent_visit_packs(Descent *self)
{
	double flow_motion = 0;

	team_run(self->team, visit_own_packs, self);
	for (int w = 0; w < self->count; w++)
		flow_motion += self->workers[w].flow_motion;
	return flow_motion;
}

void
descent_move(Descent *self, double flow_motion)
{
	double vertex_motion = 0;

	flow_motion += anchor_begin_move(self->anchor);
	team_run(self->team, move_worker, self);
	for (int w = 0; w < self->count; w++)
		vertex_motion += self->workers[w].vertex_motion;
	anchor_end_move(self->anchor, vertex_motion, flow_motion);
}

static void
measure_worker(void *state, int w)
{
	Descent *self = state;
	Worker *worker = &self->workers[w];

	host_clear(worker->packs.host, worker->outflow, self->context->graph->vertices, sizeof(double));
	worker->certificate = self->anchor->kernel->measure(&worker->packs, w, self->count,
														self->measured_x, worker->outflow);
}

Certificate
descent_measure(Descent *self, const double *x, double *outflow)
{
	Certificate total = {0, 0};

	if (self->count == 1)
		return self->anchor->kernel->measure(&self->workers[0].packs, 0, 1, x, outflow);

	self->measured_x = x;
	team_run(self->team, measure_worker, self);
	for (const Worker *worker = self->workers; worker < self->workers + self->count; worker++)
	{
		total.objective += worker->certificate.objective;
		total.gap += worker->certificate.gap;
		for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
			outflow[v] += worker->outflow[v];
	}
	return total;
}

const double *
descent_flows(const Descent *self)
{
	return self->flow;
}
