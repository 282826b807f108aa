/*
 * solver.h
 *	  Minimise sum_i W_i (x_i - a_i)^2 plus a hypergraph's terms, with a certified duality gap.
 *
 * A solver is set up once for a hypergraph and then solves any number of problems on it.
 */
#ifndef QDSFM_SOLVER_H
#define QDSFM_SOLVER_H

#include "core/base/simd_level.h"
#include "core/solve/terms/term.h"

/* In the order of the table in solver.c. */
typedef enum MethodId
{
	METHOD_AUTO,
	METHOD_RCD,
	METHOD_RCD_PLAIN,
	METHOD_AP,
	METHOD_PDHG,
	METHOD_SUBGRADIENT,
	METHOD_CG,
	METHOD_COUNT
} MethodId;

typedef enum Model
{
	MODEL_HYPERGRAPH,
	MODEL_CLIQUE /* replace each edge by a clique, which makes the problem linear */
} Model;

typedef struct SolverSettings
{
	MethodId method;
	Projection projection;
	Model model;
	bool trace;
	double tolerance;	/* stop when gap <= tolerance * objective */
	int64_t max_epochs; /* per solve */
	int64_t seed;
	SimdLevel simd;		/* the widest instruction set to use */
	int threads;		/* the most to use; 0 means 1 */
	int64_t split_size; /* incidences from which one solve uses several; 0 for the usual */
} SolverSettings;

#define DEFAULT_TOLERANCE 1e-6
#define DEFAULT_MAX_EPOCHS 100000

/* From best to worst. */
typedef enum SolveStatus
{
	SOLVE_CONVERGED,
	SOLVE_AT_ROUNDING, /* rounding keeps the gap above the tolerance */
	SOLVE_OUT_OF_EPOCHS
} SolveStatus;

typedef struct TracePoint
{
	int64_t solve; /* from 1 */
	int64_t epoch;
	double elapsed_ms; /* in this solve, less what tracing took */
	Certificate certificate;
} TracePoint;

/* Totals over the solves of a call.  Start it at zero, but for the host. */
typedef struct SolveLog
{
	int64_t solves;
	int64_t epochs;
	double objective;
	double gap;
	SolveStatus status; /* the worst one */

	Host *host; /* for the trace */
	VECTOR(TracePoint) trace;
} SolveLog;

/*
 * A second way for a solve to end, besides the tolerance.  At each check it is given the point
 * (less some constant), the flows and the gap, and returns a gap that would be small enough.
 */
typedef struct StopRule
{
	double (*target)(void *state, const double *x, const double *outflow, double gap);
	void *state;
} StopRule;

typedef struct Problem
{
	const double *value;  /* a */
	const double *weight; /* W, all positive */
	bool nonnegative;	  /* require x >= 0; only METHOD_RCD can, on one thread */
	StopRule stop;		  /* optional */
} Problem;

/* The arrays belong to the solver, and last until its next solve. */
typedef struct Solution
{
	const double *x;
	const double *outflow; /* per vertex, summed over its edges */
	double objective;
	double gap;
	bool has_gap; /* if not, outflow means nothing either */
	SolveStatus status;
	double rounding; /* a bound on the rounding error of any x_i */
	double spread;	 /* max a - min a */
} Solution;

typedef struct Solver Solver;

/* The name of a method, or NULL past the last. */
extern const char *method_name(int method);

/* A method without a gap reports 0 for it, and never converges unless a is the answer. */
extern bool method_has_gap(MethodId method);

/*
 * Replace an "auto" method by the one that suits this graph.  Returns the kind of edge that the
 * method cannot take, or NULL if all is well.  The clique model needs METHOD_CG.
 */
extern const char *solver_settings_resolve(Host *host, SolverSettings *settings,
										   const Hypergraph *graph);

/* How many threads each solve will use.  The method must be resolved. */
extern int threads_per_solve(Host *host, const SolverSettings *settings, const Hypergraph *graph);

extern Solver *solver_create(Host *host, const Hypergraph *graph, const SolverSettings *settings,
							 SolveLog *log);

/* A solver like this one, for another thread.  They share what no solve changes. */
extern Solver *solver_create_twin(Host *host, const Solver *solver, SolveLog *log);

/* Add the totals of one log, which has no trace, to another. */
extern void solve_log_add(SolveLog *log, const SolveLog *more);

extern Solution solver_solve(Solver *solver, Problem problem);

/* The last solve's flows, beside graph->members.  The method must have a gap. */
extern void solver_flows(Solver *solver, double *flow);

/* Each vertex's degree; 0 if it is in no edge. */
extern const double *solver_degrees(const Solver *solver);

/* A bound on |x_i - x*_i| for a vertex with this weight. */
extern double solution_error_bound(const Solution *solution, double weight);

/*
 * A vertex with no flow belongs exactly at its value, though x only nears it.  Putting it there
 * stays within the error bound, and lets ties be seen as ties.
 */
static inline double
solution_settled(const Solution *solution, Problem problem, int32_t vertex)
{
	return solution->has_gap && solution->outflow[vertex] == 0 ? problem.value[vertex]
															   : solution->x[vertex];
}

#endif
