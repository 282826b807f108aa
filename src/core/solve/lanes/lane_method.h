/*
 * lane_method.h
 *	  What lane_solver.c asks of a way to solve in lanes, and what those ways share.
 */
#ifndef QDSFM_LANE_METHOD_H
#define QDSFM_LANE_METHOD_H

#include "core/solve/lanes/lane_space.h"
#include "core/solve/solver.h"

/* An epoch whose steps, squared, are this share of the first one's has only rounding left. */
#define STILL_SHARE 1e-11

/* What all threads share. */
typedef struct LaneSolver
{
	const struct LaneMethod *method;
	const Hypergraph *graph;
	const EdgeStrips *edges;
	SolverSettings settings;
	float beta;
	double rounding; /* the share by which any sum over an edge or at a vertex may be off */
	float *degree;	 /* in the model; 0 for a vertex in no edge */
	const struct LaneCosts *costs; /* NULL if no edge has a cardinality cost */
	const void *state;			   /* the method's */
} LaneSolver;

/* One thread's solve.  The values are in space->value, and the scores go to space->x. */
typedef struct LaneSolve
{
	const LaneSolver *solver;
	LaneSpace *space;
	void *state; /* the method's */
} LaneSolve;

/* Called after each epoch, to say whether to stop. */
typedef struct LaneStop
{
	bool (*is_good)(void *state, const Lanes *x);
	void *state;
} LaneStop;

typedef struct LaneMethod
{
	/* Upper bounds on the two states: a solver's, and a solve's in each lane. */
	int solver_bytes_per_incidence;
	int lane_bytes_per_incidence;

	/* These make the states.  The second is optional. */
	const void *(*prepare)(Host *host, const LaneSolver *solver, Graph *graph);
	void *(*begin)(Host *host, const LaneSolver *solver, int lanes);

	/* As lane_solve_run(). */
	int64_t (*run)(LaneSolve *solve, LaneStop stop, SolveStatus *status);

	/* Leave each vertex's x and outflow in its pair.  Returns the edges' share of both sums. */
	LaneCertificate (*measure_edges)(const LaneSolve *solve);

	/* One lane's flows in the strips' edge e, whose members start at "first". */
	void (*edge_flows)(const LaneSolve *solve, int lane, int32_t e, int64_t first, int32_t size,
					   double *flow);
} LaneMethod;

extern const LaneMethod lane_linear_method;
extern const LaneMethod lane_descent_method;

/* Announce an epoch, or return false if there may be no more. */
static inline bool
lane_begin_epoch(const LaneSolve *solve, int64_t epoch, SolveStatus *status)
{
	Host *host = solve->space->host;

	*status = epoch < solve->solver->settings.max_epochs ? SOLVE_CONVERGED : SOLVE_OUT_OF_EPOCHS;
	host->report(host, &(SolveProgress){.epoch = epoch, .gap = -1});
	host->poll(host);
	return *status == SOLVE_CONVERGED;
}

#endif
