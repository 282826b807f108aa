/*
 * batch.c
 *	  Solve many problems on one graph, sharing them out among threads.
 *
 * Problems are solved in "waves" of a few per thread.  Threads take them as they come free, which
 * cannot change a result, since a solve does not depend on what its solver did before.  After a
 * wave the results are visited in order, on the calling thread.
 */
#include "core/solve/batch.h"

#include <stdatomic.h>

#include "core/base/team.h"

/* A longer wave leaves less idle time at its end, but keeps a score per vertex for each problem. */
#define PROBLEMS_PER_THREAD 6

/* What one thread solves with. */
typedef struct ThreadSolver
{
	Solver *solver;
	Workspace space;
	Problem problem;
} ThreadSolver;

/* A problem's result, kept until its wave ends. */
typedef struct WaveResult
{
	double *scores;
	Outcome outcome;
	SolveLog log;
} WaveResult;

struct Scheduler
{
	Host *host;
	Graph *graph;
	SolverSettings settings;
	int threads;
	Team *team;			   /* NULL for one thread */
	ThreadSolver *solvers; /* per thread; each is set up when first needed */

	/* The running wave. */
	const Batch *batch;
	int64_t first;
	int count;
	atomic_int next;
	WaveResult *results;
};

static void
set_up_thread(Scheduler *self, int thread)
{
	Host *host = self->team != NULL ? team_host(self->team, thread) : self->host;
	int32_t vertices = self->graph->vertices;

	if (self->solvers[thread].solver == NULL)
		self->solvers[thread] = (ThreadSolver){solver_create(host, self->graph, &self->settings),
											   .space = {host, NEW_ARRAY(host, double, vertices),
														 NEW_ARRAY(host, double, vertices),
														 NEW_ARRAY(host, bool, vertices)}};
}

/* A trace needs the solves in order, and a split solve uses the threads itself. */
static bool
deals_to_threads(const SolverSettings *settings, const Graph *graph)
{
	return settings->threads > 1 && !settings->trace && threads_per_solve(settings, graph) == 1 &&
		   !graph->traits.calls_host && graph->size.incidences >= FEWEST_INCIDENCES_FOR_THREADS;
}

int64_t
scheduler_estimate_bytes(const SolverSettings *settings, const Graph *graph, int64_t problems)
{
	int64_t threads = deals_to_threads(settings, graph) ? settings->threads : 1;
	int64_t results = threads > 1 ? smaller_count(problems, threads * PROBLEMS_PER_THREAD) : 0;
	int64_t workspace = 2 * sizeof(double) + sizeof(bool);

	return threads * solver_estimate_bytes(settings, graph) +
		   (threads * workspace + results * (int64_t) sizeof(double)) * graph->vertices;
}

Scheduler *
scheduler_create(Host *host, Graph *graph, const SolverSettings *settings)
{
	Scheduler *self = NEW_ZEROED(host, Scheduler, 1);
	bool threaded = deals_to_threads(settings, graph);

	self->host = host;
	self->graph = graph;
	self->settings = *settings;
	self->threads = threaded ? settings->threads : 1;
	self->team = threaded ? team_create(host, self->threads) : NULL;
	self->solvers = NEW_ZEROED(host, ThreadSolver, self->threads);
	self->results = NEW_ZEROED(host, WaveResult, self->threads * PROBLEMS_PER_THREAD);
	return self;
}

static Solution
solve_one(ThreadSolver *own, const Batch *batch, int64_t number, SolveLog *log)
{
	own->problem = batch->pose(batch->state, number, &own->space);

	Solution solution = solver_solve(own->solver, own->problem, log);

	if (batch->score != NULL)
		batch->score(own->space.host, batch->state, &own->problem, &solution);
	return solution;
}

static void
take_problems(void *state, int thread)
{
	Scheduler *self = state;
	ThreadSolver *own = &self->solvers[thread];

	for (int i = self->next++; i < self->count; i = self->next++)
	{
		WaveResult *result = &self->results[i];
		Solution solution = solve_one(own, self->batch, self->first + i, &result->log);

		result->outcome = solution.outcome;
		host_copy(own->space.host, result->scores, solution.x, self->graph->vertices,
				  sizeof(double));
	}
}

static void
solve_wave(Scheduler *self)
{
	for (int thread = 1; thread < self->threads; thread++)
		set_up_thread(self, thread);
	for (WaveResult *result = self->results; result < self->results + self->count; result++)
	{
		if (result->scores == NULL)
			result->scores = NEW_ARRAY(self->host, double, self->graph->vertices);
		result->log = (SolveLog){0};
	}
	self->next = 0;
	team_run(self->team, take_problems, self);
}

void
scheduler_run(Scheduler *self, const Batch *batch, SolveLog *log, Outcome *total)
{
	int64_t wave_size =
		self->team == NULL || batch->sequential ? 1 : self->threads * PROBLEMS_PER_THREAD;
	bool go_on = true;

	self->batch = batch;
	set_up_thread(self, 0);
	for (self->first = 0; go_on && self->first < batch->count; self->first += self->count)
	{
		self->count = (int) smaller_count(wave_size, batch->count - self->first);
		if (self->count == 1)
		{
			Solution solution = solve_one(&self->solvers[0], batch, self->first, log);

			outcome_add(total, solution.outcome);
			go_on = batch->visit(batch->state, self->first, solution.x);
			self->host->poll(self->host);
			continue;
		}
		solve_wave(self);
		for (int i = 0; i < self->count; i++)
		{
			solve_log_add(log, &self->results[i].log);
			outcome_add(total, self->results[i].outcome);
			go_on &= batch->visit(batch->state, self->first + i, self->results[i].scores);
			self->host->poll(self->host);
		}
	}
}

const Problem *
scheduler_problem(const Scheduler *self)
{
	return &self->solvers[0].problem;
}

void
scheduler_flows(Scheduler *self, double *flow)
{
	solver_flows(self->solvers[0].solver, flow);
}
