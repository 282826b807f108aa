/*
 * spread.c
 *	  Solve for every class of one or more settings, sharing the solves out among threads.
 *
 * Solves run in waves.  Threads take them as they come free, which cannot change a result, since a
 * solve does not depend on its solver's past.  After a wave the classes are visited in order, on
 * the calling thread.
 */
#include "core/tasks/labels/spread.h"

#include <stdatomic.h>

#include "core/tasks/labels/class_solver.h"
#include "core/base/team.h"

/* In case the labels' own rule has nothing to hold the gap against. */
#define LAST_RESORT_TOLERANCE 1e-13

/* A longer wave leaves less idle time at its end, but keeps a score per vertex for each solve. */
#define SOLVES_PER_THREAD 6

/* With fewer incidences than this, a solve is over before a thread has started. */
#define THREAD_WORTHY 2000

typedef struct Task
{
	const LabelSettings *settings;
	const Spreading *spreading;
	int32_t class_id;
	bool mirrored; /* the second class is this one's negative */
	double *x;
	SolveLog log;
} Task;

struct Spreader
{
	Host *host;
	const Hypergraph *graph;
	SolveLog *log;
	Components components;
	int32_t *class_labels_in;
	bool until_settled;
	bool asymmetric;

	int threads;
	Team *team;			  /* NULL if the solves go one by one */
	ClassSolver *solvers; /* per thread; all but the first are made when first needed */
	SolveLog *logs;

	/* The wave. */
	const Labels *labels;
	Task *tasks;
	int task_count;
	atomic_int next_task;
};

Spreader *
spreader_create(Host *host, const Hypergraph *graph, const SolverSettings *settings, SolveLog *log)
{
	Spreader *self = NEW_ZEROED(host, Spreader, 1);
	HypergraphTraits traits = hypergraph_traits(host, graph);
	SolverSettings resolved = *settings;

	self->host = host;
	self->graph = graph;
	self->log = log;
	self->components = find_components(host, graph);
	self->class_labels_in = NEW_ARRAY(host, int32_t, self->components.count);
	self->asymmetric = traits.asymmetric;
	self->until_settled = isnan(settings->tolerance);
	if (self->until_settled)
		resolved.tolerance = LAST_RESORT_TOLERANCE;
	solver_settings_resolve(host, &resolved, graph);

	/* A set function calls the host, and a trace is of one solve after another. */
	self->threads = 1;
	if (settings->threads > 1 && threads_per_solve(host, &resolved, graph) == 1 &&
		!settings->trace && !traits.has_set_function &&
		hypergraph_incidences(graph) >= THREAD_WORTHY)
	{
		self->threads = settings->threads;
		self->team = team_create(host, self->threads);
		self->logs = NEW_ZEROED(host, SolveLog, self->threads);
		host = team_host(self->team, 0);
		log = &self->logs[0];
	}
	self->solvers = NEW_ZEROED(host, ClassSolver, self->threads);
	self->solvers[0] = class_solver_create(host, graph->vertices, &self->components,
										   solver_create(host, graph, &resolved, log));
	self->tasks = NEW_ZEROED(host, Task, self->threads * SOLVES_PER_THREAD);
	return self;
}

const double *
spreader_degrees(const Spreader *self)
{
	return solver_degrees(self->solvers[0].solver);
}

int32_t
spreader_count_unreached(Spreader *self, const Labels *labels)
{
	int32_t unreached = 0;

	count_labels(self->host, &self->components, labels, NO_CLASS, self->class_labels_in);
	for (int32_t v = 0; v < self->graph->vertices; v++)
	{
		unreached += self->class_labels_in[self->components.of[v]] == 0;
		poll_at(self->host, v);
	}
	return unreached;
}

void
spreader_flows(Spreader *self, double *flow)
{
	solver_flows(self->solvers[0].solver, flow);
}

static void
take_tasks(void *state, int member)
{
	Spreader *self = state;

	for (int next = self->next_task++; next < self->task_count; next = self->next_task++)
	{
		Task *task = &self->tasks[next];
		Effort effort = task->spreading->rough ? EFFORT_ROUGH
						: self->until_settled  ? EFFORT_SETTLED
											   : EFFORT_TOLERANCE;

		solve_class(&self->solvers[member], self->labels, task->settings, task->class_id, effort,
					task->x);
		if (self->team != NULL)
		{
			task->log = self->logs[member];
			self->logs[member] = (SolveLog){0};
		}
	}
}

static void
visit_class(Spreader *self, const Task *task, int32_t class_id)
{
	const Spreading *spreading = task->spreading;
	ClassScores scores = {
		.class_id = class_id,
		.x = task->x,
		.component_of = self->components.of,
		.labels_in = self->class_labels_in,
		.problem = {self->solvers[0].value, .weight = self->solvers[0].weight},
		.sign = class_id == task->class_id ? 1 : -1,
	};

	if (spreading->classes != NULL && !spreading->classes[class_id])
		return;
	count_labels(self->host, &self->components, self->labels, class_id, self->class_labels_in);
	spreading->visit(spreading->state, &scores);
}

static void
run_wave(Spreader *self)
{
	self->next_task = 0;
	for (int m = 1; self->task_count > 1 && m < self->threads; m++)
	{
		Host *host = team_host(self->team, m);

		if (self->solvers[m].solver == NULL)
			self->solvers[m] = class_solver_create(
				host, self->graph->vertices, &self->components,
				solver_create_twin(host, self->solvers[0].solver, &self->logs[m]));
	}
	if (self->task_count > 1)
		team_run(self->team, take_tasks, self);
	else
		take_tasks(self, 0);

	for (Task *task = self->tasks; task < self->tasks + self->task_count; task++)
	{
		solve_log_add(self->log, &task->log);
		visit_class(self, task, task->class_id);
		if (task->mirrored)
		{
			/* Subtracting from zero, unlike negating, does not make a negative zero. */
			for (int32_t v = 0; v < self->graph->vertices; v++)
				task->x[v] = 0 - task->x[v];
			visit_class(self, task, 1);
		}
		self->host->poll(self->host);
	}
	self->task_count = 0;
}

static void
add_task(Spreader *self, Task task)
{
	Task *place = &self->tasks[self->task_count++];

	/* A visitor that picks its classes may look into the solver, so it gets each one fresh. */
	bool alone = self->team == NULL || task.spreading->classes != NULL;

	if (place->x == NULL)
		place->x = NEW_ARRAY(self->host, double, self->graph->vertices);
	task.x = place->x;
	*place = task;
	if (alone || self->task_count == self->threads * SOLVES_PER_THREAD)
		run_wave(self);
}

void
spreader_queue(Spreader *self, const Labels *labels, const LabelSettings *settings,
			   const Spreading *spreading)
{
	bool mirrored = labels->classes == 2 && !self->asymmetric &&
					(settings->targets == TARGETS_BALANCED || settings->targets == TARGETS_SIGNED);

	self->labels = labels;
	for (int32_t k = 0; k < (mirrored ? 1 : labels->classes); k++)
	{
		if (mirrored || spreading->classes == NULL || spreading->classes[k])
			add_task(self, (Task){settings, spreading, k, .mirrored = mirrored});
	}
}

void
spreader_finish(Spreader *self)
{
	run_wave(self);
}

void
spread_labels(Spreader *self, const Labels *labels, const LabelSettings *settings,
			  const Spreading *spreading)
{
	spreader_queue(self, labels, settings, spreading);
	spreader_finish(self);
}
