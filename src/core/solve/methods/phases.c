/*
 * phases.c
 *	  Split an epoch among threads in short phases, in which they seldom meet at a vertex.
 *
 * A phase has a "task" of a few runs for each thread.  A vertex that is in just one of them is
 * moved in place.  One that is in Psi of them gets a "ghost" in each, with 1/Psi of its weight, and
 * the ghosts' changes are merged when the phase ends.  That is descent.c's way with whole epochs,
 * but few vertices are shared, so it needs no copy of all the states and hardly any more epochs.
 * Which thread does a task, and when, cannot change the result.
 */
#include "core/solve/methods/phases.h"

#include <sched.h>
#include <stdatomic.h>

/* Shorter tasks would spend too long waiting for each other. */
#define FEWEST_TASK_SLOTS 16384

/* The vertices for each slot in a phase's other tasks: what we aim for, and the least that pays. */
#define AIMED_SPARSITY 64
#define LEAST_SPARSITY 8

typedef struct SharedVertex
{
	int32_t vertex;
	int32_t holders; /* Psi */
} SharedVertex;

struct Phases
{
	const MethodContext *context;
	int32_t count;
	int threads;

	/* The packs again, with ghosts as members.  Task t's ghosts follow those of task t - 1. */
	PackedEdges packed;
	int32_t most_shared;
	VECTOR(SharedVertex) shared;
	int64_t *first_shared; /* per phase, and one more */

	/* Task t of phase p is number p * threads + t. */
	int32_t *runs;
	int32_t *first_run; /* per task, and one more */
	double *motion;		/* per task */

	/* The running epoch. */
	Random random;
	int32_t *order; /* of the phases */
	Team *team;
	const Kernel *kernel;
	const KernelState *shares;
	VertexState *states;
	atomic_int claimed; /* tasks */
	atomic_int finished;
	atomic_int merged; /* phases */
};

/* The last task that a vertex was seen in, from 1, and its place among the shared, or -1. */
typedef struct Sighting
{
	int32_t task;
	int32_t shared;
} Sighting;

/* Neighbouring runs may have vertices in common, so each thread starts at a different phase. */
static void
deal_runs(Phases *self)
{
	int32_t next = 0;

	for (int32_t task = 0; task < self->count * self->threads; task++)
	{
		int t = task % self->threads;
		int64_t turn =
			(task / self->threads + (int64_t) t * self->count / self->threads) % self->count;

		self->first_run[task] = next;
		for (int64_t run = turn * self->threads + t; run < self->packed.runs;
			 run += (int64_t) self->count * self->threads)
			self->runs[next++] = (int32_t) run;
	}
	self->first_run[self->count * self->threads] = next;
}

static inline int64_t
first_slot(const PackedEdges *packed, int32_t run)
{
	return packed->packs[packed->run_start[run]].first_slot;
}

static void
find_shared(Phases *self, const PackedEdges *packed, int32_t task, Sighting *seen)
{
	Host *host = self->context->host;
	int32_t phase = task / self->threads;

	for (int32_t i = self->first_run[task]; i < self->first_run[task + 1]; i++)
	{
		int64_t end = first_slot(packed, self->runs[i] + 1);

		for (int64_t slot = first_slot(packed, self->runs[i]); slot < end; poll_at(host, slot++))
		{
			Sighting *own = &seen[packed->member[slot]];

			PREFETCH(&seen[packed->member[slot + PREFETCH_DISTANCE]]);
			if (own->task <= phase * self->threads)
				own->shared = -1;
			else if (own->task != task + 1 && own->shared >= 0)
				self->shared.items[self->first_shared[phase] + own->shared].holders++;
			else if (own->task != task + 1)
			{
				own->shared = (int32_t) (self->shared.count - self->first_shared[phase]);
				VECTOR_PUSH(host, self->shared, ((SharedVertex){packed->member[slot], 2}));
			}
			own->task = task + 1;
		}
	}
}

static inline int32_t
count_shared(const Phases *self, int32_t phase)
{
	return (int32_t) (self->first_shared[phase + 1] - self->first_shared[phase]);
}

static inline int32_t
first_ghost(const Phases *self, int32_t task)
{
	return self->context->graph->vertices +
		   task % self->threads * count_shared(self, task / self->threads);
}

static void
name_ghosts(Phases *self, const PackedEdges *packed, int32_t task, const Sighting *seen)
{
	int32_t ghosts = first_ghost(self, task);

	for (int32_t i = self->first_run[task]; i < self->first_run[task + 1]; i++)
	{
		int64_t end = first_slot(packed, self->runs[i] + 1);

		for (int64_t slot = first_slot(packed, self->runs[i]); slot < end;
			 poll_at(self->context->host, slot++))
		{
			int32_t shared = seen[packed->member[slot]].shared;

			self->packed.member[slot] = shared < 0 ? packed->member[slot] : ghosts + shared;
		}
	}
}

/* How many phases suit the graph, or 0 for none. */
static int32_t
count_phases(const MethodContext *context, const PackedEdges *packed)
{
	int64_t vertices = context->graph->vertices;
	int others = context->threads - 1;

	if (others == 0 || context->settings->whole_epochs ||
		vertices * context->threads > INT32_MAX / 2)
		return 0;

	int64_t slots = context->settings->split_size > 0
						? context->settings->split_size
						: larger_count(vertices / AIMED_SPARSITY / others, FEWEST_TASK_SLOTS);

	/* At worst: the members, as many shared vertices with room to grow, and the solver itself. */
	int64_t bytes = 16 * packed->slots + context->estimated_bytes;

	if (vertices < LEAST_SPARSITY * slots * others ||
		(size_t) bytes > context->host->room(context->host))
		return 0;
	return (int32_t) smaller_count(packed->slots / slots, packed->runs) / context->threads;
}

Phases *
phases_create(const MethodContext *context, const PackedEdges *packed)
{
	Host *host = context->host;
	int32_t count = count_phases(context, packed);
	int threads = context->threads;

	if (count == 0)
		return NULL;

	Phases *self = NEW_ARRAY(host, Phases, 1);
	Sighting *seen = NEW_ZEROED(host, Sighting, context->graph->vertices);

	*self = (Phases){
		.context = context,
		.count = count,
		.threads = threads,
		.packed = *packed,
		.first_shared = NEW_ZEROED(host, int64_t, count + 1),
		.runs = NEW_ARRAY(host, int32_t, packed->runs),
		.first_run = NEW_ARRAY(host, int32_t, count * threads + 1),
		.motion = NEW_ARRAY(host, double, (int64_t) threads *count),
		.order = NEW_ARRAY(host, int32_t, count),
	};
	self->packed.member = NEW_ZEROED(host, int32_t, packed->slots + LOOKAHEAD_SLOTS);
	VECTOR_RESERVE(host, self->shared, count);
	deal_runs(self);
	for (int32_t phase = 0; phase < count; phase++)
	{
		for (int t = 0; t < threads; t++)
			find_shared(self, packed, phase * threads + t, seen);
		self->first_shared[phase + 1] = self->shared.count;
		self->most_shared = (int32_t) larger_count(self->most_shared, count_shared(self, phase));
		for (int t = 0; t < threads; t++)
			name_ghosts(self, packed, phase * threads + t, seen);
		host->poll(host);
	}
	host_release(host, seen);
	return self;
}

int32_t
phases_spare_states(const Phases *self)
{
	return self->most_shared * self->threads;
}

void
phases_reset(Phases *self)
{
	self->random = (Random){~(uint64_t) self->context->settings->seed};
	for (int32_t phase = 0; phase < self->count; phase++)
		self->order[phase] = phase;
}

static void
run_task(Phases *self, Host *host, int32_t task)
{
	int32_t phase = task / self->threads;
	const SharedVertex *shared = self->shared.items;
	VertexState *ghost = self->states + first_ghost(self, task);
	KernelState share = self->shares[task % self->threads];

	for (int64_t i = self->first_shared[phase]; i < self->first_shared[phase + 1];
		 poll_at(host, i++))
	{
		VertexState state = self->states[shared[i].vertex];

		PREFETCH(&self->states[shared[smaller_count(i + PREFETCH_DISTANCE, self->shared.count - 1)]
								   .vertex]);
		*ghost++ = (VertexState){state.x, state.mobility * shared[i].holders};
	}
	share.host = host;
	share.edges = &self->packed;
	self->motion[task] =
		self->kernel->descend(&share, self->runs + self->first_run[task],
							  self->first_run[task + 1] - self->first_run[task], self->states);
}

static void
merge_ghosts(const Phases *self, Host *host, int32_t phase)
{
	const VertexState *ghosts = self->states + self->context->graph->vertices;
	int64_t count = count_shared(self, phase);

	for (int64_t i = 0; i < count; poll_at(host, i++))
	{
		SharedVertex shared = self->shared.items[self->first_shared[phase] + i];
		VertexState *state = &self->states[shared.vertex];
		double change = 0;

		for (int t = 0; t < self->threads; t++)
			change += ghosts[t * count + i].x - state->x;
		state->x += change / shared.holders;
	}
}

/* A thread waits only for tasks that others have begun, so never for a thread that is absent. */
static void
take_tasks(void *state, int thread)
{
	Phases *self = state;
	Host *host = team_host(self->team, thread);

	for (int turn = self->claimed++; turn < self->count * self->threads; turn = self->claimed++)
	{
		int32_t phase = self->order[turn / self->threads];

		while (self->merged < turn / self->threads)
		{
			host->poll(host);
			sched_yield();
		}
		run_task(self, host, phase * self->threads + turn % self->threads);
		if (++self->finished % self->threads == 0)
		{
			merge_ghosts(self, host, phase);
			self->merged++;
		}
	}
}

double
phases_run(Phases *self, Team *team, const Kernel *kernel, const KernelState *shares,
		   VertexState *states)
{
	double motion = 0;

	self->team = team;
	self->kernel = kernel;
	self->shares = shares;
	self->states = states;
	self->claimed = self->finished = self->merged = 0;
	random_shuffle(self->context->host, &self->random, self->order, self->count);
	team_run(team, take_tasks, self);
	for (int32_t task = 0; task < self->count * self->threads; task++)
		motion += self->motion[task];
	return motion;
}
