/*
 * descent.c
 *	  Coordinate descent over the packs of one solve, on one thread or several.
 *
 * In an epoch every thread starts from the same x, and works on a copy in which a vertex that Psi
 * threads hold has 1/Psi of its weight.  The changes, each divided by Psi, then add up to a step
 * that cannot overshoot.  No thread reads what another is writing, so the result depends on the
 * number of threads but not on timing.  A lone thread needs no copy, and nor do threads that work
 * in phases.
 */
#include "core/solve/methods/descent.h"

#include "core/base/random.h"
#include "core/base/team.h"

/* One thread's share of the packs. */
typedef struct DescentThread
{
	KernelState packs;
	int32_t *runs; /* in this epoch's order */
	int32_t run_count;
	Random random;
	VertexState *states;
	double *outflow;

	/* Results of the last team_run(). */
	double flow_motion;
	double vertex_motion;
	Certificate certificate;
} DescentThread;

struct Descent
{
	const MethodContext *context;
	const PackedEdges *packed;
	Anchor *anchor;
	double *flow;
	Fringes fringes;

	int count;
	DescentThread *threads;
	Team *team; /* NULL for one thread */
	Phases *phases;
	uint8_t *holders; /* Psi per vertex; NULL unless the states are copied */
	const double *measured_x;
	ListingTime listing_time;
};

/* Runs are dealt in turn, which gives each thread its share of every size of edge. */
static void
list_runs(Descent *self, int t)
{
	DescentThread *thread = &self->threads[t];

	thread->run_count = 0;
	for (int32_t run = t; run < self->packed->runs; run += self->count)
		thread->runs[thread->run_count++] = run;
}

/* Mark the vertices that a thread holds, a byte each, in its outflow array, which is still free. */
static void
mark_held(void *state, int t)
{
	Descent *self = state;
	DescentThread *thread = &self->threads[t];
	const PackedEdges *packed = self->packed;

	host_clear(thread->packs.host, thread->outflow, self->context->graph->vertices, sizeof(double));
	list_runs(self, t);
	for (int32_t i = 0; i < thread->run_count; i++)
	{
		const int32_t *bounds = packed->run_start + thread->runs[i];
		int64_t end = packed->packs[bounds[1]].first_slot;

		for (int64_t slot = packed->packs[bounds[0]].first_slot; slot < end; slot++)
		{
			((uint8_t *) thread->outflow)[packed->member[slot]] = 1;
			poll_at(thread->packs.host, slot);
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

		for (int t = 0; t < self->count; t++)
			holders += ((const uint8_t *) self->threads[t].outflow)[v];
		self->holders[v] = (uint8_t) larger_count(holders, 1);
	}
}

/* Only the thread that holds a giant edge needs room for it. */
static int64_t
most_rows_in_thread(const Descent *self, int t)
{
	const PackedEdges *packed = self->packed;
	int64_t rows = 0;

	for (int32_t run = t; run < packed->runs; run += self->count)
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
descent_create(const MethodContext *context, const PackedEdges *packed, Anchor *anchor,
			   Phases *phases)
{
	Host *host = context->host;
	Descent *self = NEW_ARRAY(host, Descent, 1);
	int32_t vertices = context->graph->vertices;
	int count = context->threads;
	bool copied = count > 1 && phases == NULL;

	*self = (Descent){
		.context = context,
		.packed = packed,
		.anchor = anchor,
		.flow = NEW_ALIGNED(host, double, packed->slots),
		.count = count,
		.threads = NEW_ZEROED(host, DescentThread, count),
		.phases = phases,
		.team = count > 1 ? team_create(host, count) : NULL,
	};

	/* Phases rename the members, and a shard, which has no degrees, never updates its lists. */
	if (!context->settings->whole_epochs && phases == NULL && context->degree != NULL)
		self->fringes = fringes_create(context, packed);
	for (int t = 0; t < count; t++)
	{
		DescentThread *thread = &self->threads[t];
		int64_t rows = most_rows_in_thread(self, t);

		thread->packs = (KernelState){
			.host = count > 1 ? team_host(self->team, t) : host,
			.edges = packed,
			.flow = self->flow,
			.far = vertices >= FAR_VERTICES,
			.scratch = NEW_ALIGNED(host, double, SCRATCH_SIZE(rows, packed->lanes)),
			.fringes = self->fringes,
		};
		thread->runs = NEW_ARRAY(host, int32_t, packed->runs / count + 1);
		thread->states = copied ? NEW_ALIGNED(host, VertexState, vertices) : anchor->states;
		thread->outflow = count > 1 ? NEW_ARRAY(host, double, vertices) : NULL;
	}
	if (copied)
		count_holders(self);
	return self;
}

static void
copy_to_threads(Descent *self, int32_t first, int32_t end)
{
	const VertexState *states = self->anchor->states;

	for (int t = 0; self->holders != NULL && t < self->count; t++)
	{
		VertexState *copy = self->threads[t].states;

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

		for (int t = 0; t < self->count; t++)
			change += self->threads[t].states[v].x - states[v].x;
		states[v].x += change / self->holders[v];
	}
}

/* Copy this thread's vertices to all threads, after merging and moving them if an epoch ended. */
static void
pass_over_vertices(Descent *self, int t, bool after_epoch)
{
	DescentThread *thread = &self->threads[t];
	int64_t vertices = self->context->graph->vertices;
	int64_t last = vertices * (t + 1) / self->count;
	double motion = 0;

	for (int64_t first = vertices * t / self->count; first < last; first += VERTEX_BLOCK)
	{
		int32_t end = (int32_t) smaller_count(first + VERTEX_BLOCK, last);

		if (after_epoch)
		{
			merge_changes(self, (int32_t) first, end);
			motion += anchor_move(self->anchor, (int32_t) first, end);
		}
		copy_to_threads(self, (int32_t) first, end);
		thread->packs.host->poll(thread->packs.host);
	}
	thread->vertex_motion = motion;
}

static void
refresh_own_vertices(void *state, int t)
{
	pass_over_vertices(state, t, false);
}

static void
move_own_vertices(void *state, int t)
{
	pass_over_vertices(state, t, true);
}

void
descent_refresh(Descent *self)
{
	if (self->holders != NULL)
		team_run(self->team, refresh_own_vertices, self);
}

static void
reset_own_packs(void *state, int t)
{
	Descent *self = state;
	DescentThread *thread = &self->threads[t];
	int64_t first = self->packed->slots * t / self->count;

	thread->random = (Random){~(uint64_t) self->context->settings->seed + ((uint64_t) t << 56)};
	list_runs(self, t);
	host_clear(thread->packs.host, self->flow + first,
			   self->packed->slots * (t + 1) / self->count - first, sizeof(double));
}

void
descent_start(Descent *self)
{
	team_run(self->team, reset_own_packs, self);
	if (self->phases != NULL)
		phases_reset(self->phases);
}

static void
update_own_fringes(void *state, int t)
{
	Descent *self = state;
	const KernelState *packs = &self->threads[t].packs;
	const PackedEdges *packed = self->packed;
	int64_t work = 0;

	for (int32_t p = self->fringes.first_pack + t; p < packed->count; p += self->count)
	{
		fringe_update(self->anchor->kernel, packs, p, self->anchor->centre, self->listing_time);
		poll_after(packs->host, &work, (int64_t) packed->packs[p].rows * packed->lanes);
	}
}

void
descent_update_fringes(Descent *self, ListingTime time)
{
	self->listing_time = time;
	if (self->fringes.count > 0)
		team_run(self->team, update_own_fringes, self);
}

static void
visit_own_packs(void *state, int t)
{
	Descent *self = state;
	DescentThread *thread = &self->threads[t];
	Random random = thread->random;

	random_shuffle(thread->packs.host, &random, thread->runs, thread->run_count);
	thread->random = random;
	thread->flow_motion = self->anchor->kernel->descend(&thread->packs, thread->runs,
														thread->run_count, thread->states);
}

double
descent_visit_packs(Descent *self)
{
	double flow_motion = 0;

	if (self->phases != NULL)
	{
		KernelState shares[MAX_THREADS];

		for (int t = 0; t < self->count; t++)
			shares[t] = self->threads[t].packs;
		return phases_run(self->phases, self->team, self->anchor->kernel, shares,
						  self->anchor->states);
	}
	team_run(self->team, visit_own_packs, self);
	for (int t = 0; t < self->count; t++)
		flow_motion += self->threads[t].flow_motion;
	return flow_motion;
}

void
descent_move(Descent *self, double flow_motion)
{
	double vertex_motion = 0;

	flow_motion += anchor_begin_move(self->anchor);
	team_run(self->team, move_own_vertices, self);
	for (int t = 0; t < self->count; t++)
		vertex_motion += self->threads[t].vertex_motion;
	anchor_end_move(self->anchor, vertex_motion, flow_motion);
}

static void
measure_own_packs(void *state, int t)
{
	Descent *self = state;
	DescentThread *thread = &self->threads[t];

	host_clear(thread->packs.host, thread->outflow, self->context->graph->vertices, sizeof(double));
	thread->certificate = self->anchor->kernel->measure(&thread->packs, t, self->count,
														self->measured_x, thread->outflow);
}

Certificate
descent_measure(Descent *self, const double *x, double *outflow)
{
	Certificate total = {0, 0};

	if (self->count == 1)
		return self->anchor->kernel->measure(&self->threads[0].packs, 0, 1, x, outflow);

	self->measured_x = x;
	team_run(self->team, measure_own_packs, self);
	for (const DescentThread *thread = self->threads; thread < self->threads + self->count;
		 thread++)
	{
		total.objective += thread->certificate.objective;
		total.gap += thread->certificate.gap;
		for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
			outflow[v] += thread->outflow[v];
	}
	return total;
}

const double *
descent_flows(Descent *self)
{
	KernelState packs = self->threads[0].packs;
	int64_t work = 0;

	packs.host = self->context->host;
	for (int32_t i = 0; i < self->fringes.count; i++)
	{
		fringe_save_flows(&packs, self->fringes.first_pack + i);
		poll_after(packs.host, &work, 1 + self->fringes.lists[i].count);
	}
	return self->flow;
}
