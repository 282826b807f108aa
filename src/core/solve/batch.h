/*
 * batch.h
 *	  Solve many problems on one graph: the classes of a fold, say, or the starts of a search.
 */
#ifndef QDSFM_BATCH_H
#define QDSFM_BATCH_H

#include "core/solve/solver.h"

/* With fewer incidences than this, a solve is over before a thread has started. */
#define FEWEST_INCIDENCES_FOR_THREADS 2000

/* Arrays for a problem to be written into, with an entry per vertex.  Each thread has its own. */
typedef struct Workspace
{
	Host *host;
	double *value;
	double *weight;
	bool *labelled;
} Workspace;

typedef struct Batch
{
	int64_t count;
	void *state; /* for the functions below */

	/*
	 * Solve one problem at a time, in the same workspace.  Each can then build on the visit before
	 * it, and a visit can use scheduler_problem() and scheduler_flows().
	 */
	bool sequential;

	/* On any thread: write out the problem with this number. */
	Problem (*pose)(void *state, int64_t number, Workspace *space);

	/* Optional, on any thread: turn the solution's x into the scores to visit, in place. */
	void (*score)(Host *host, void *state, const Problem *problem, Solution *solution);

	/* On the calling thread, in order: use the scores.  Return false to skip unsolved problems. */
	bool (*visit)(void *state, int64_t number, double *scores);
} Batch;

/* Holds solvers for a graph, and deals problems out to them. */
typedef struct Scheduler Scheduler;

extern Scheduler *scheduler_create(Host *host, Graph *graph, const SolverSettings *settings);

/* About the most that a scheduler holds, for batches of up to so many problems. */
extern int64_t scheduler_estimate_bytes(const SolverSettings *settings, const Graph *graph,
										int64_t problems);

/* Each problem's outcome is added to the total, in order. */
extern void scheduler_run(Scheduler *scheduler, const Batch *batch, SolveLog *log, Outcome *total);

/* The problem being visited, and its flows as solver_flows() gives them. */
extern const Problem *scheduler_problem(const Scheduler *scheduler);
extern void scheduler_flows(Scheduler *scheduler, double *flow);

#endif
