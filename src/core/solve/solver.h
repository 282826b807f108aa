/*
 * solver.h
 *	  Minimise sum_i W_i (x_i - a_i)^2 plus a hypergraph's terms, with a certified duality gap.
 *
 * A solver is set up once for a graph, and then solves any number of problems on it, one at a time.
 * batch.h solves many at once.
 */
#ifndef QDSFM_SOLVER_H
#define QDSFM_SOLVER_H

#include "core/solve/problem.h"

/* The arrays belong to the solver, and last until its next solve.  The caller may overwrite x. */
typedef struct Solution
{
	double *x;
	const double *outflow; /* per vertex, summed over its edges */
	Outcome outcome;
	bool has_gap;		/* if not, outflow means nothing either */
	double rounding;	/* a bound on the rounding error of any x_i */
	double value_range; /* max a - min a */
} Solution;

typedef struct Solver Solver;

/* The name of a method, or NULL past the last. */
extern const char *method_name(int method);

/* A method without a gap reports 0 for it, and never converges unless a is the answer. */
extern bool method_has_gap(MethodId method);

/*
 * Replace an "auto" method by the one that suits this graph.  Returns the kind of edge that the
 * method cannot take, or NULL if all is well.  The functions below need resolved settings.
 */
extern const char *solver_settings_resolve(SolverSettings *settings, const Graph *graph);

/* The same settings, but for the clique model. */
extern SolverSettings clique_settings(SolverSettings settings);

extern int threads_per_solve(const SolverSettings *settings, const Graph *graph);

/* Estimate the memory of a solver, without making one, which might not fit. */
extern int64_t solver_estimate_bytes(const SolverSettings *settings, const Graph *graph);

/* Each vertex's degree in the model that the settings name; 0 if it is in no edge. */
extern const double *solver_degrees(const SolverSettings *settings, Graph *graph);

extern Solver *solver_create(Host *host, Graph *graph, const SolverSettings *settings);
extern Solution solver_solve(Solver *solver, Problem problem, SolveLog *log);

/* The last solve's flows, indexed like the hypergraph's members.  The method must have a gap. */
extern void solver_flows(Solver *solver, double *flow);

static inline void
outcome_add(Outcome *total, Outcome more)
{
	total->objective += more.objective;
	total->gap += more.gap;
	if (more.status > total->status)
		total->status = more.status;
}

/* Count the work of another log, but not its trace. */
static inline void
solve_log_add(SolveLog *log, const SolveLog *more)
{
	log->solves += more->solves;
	log->epochs += more->epochs;
}

/* A bound on |x_i - x*_i| for a vertex with this weight. */
extern double solution_error_bound(const Solution *solution, double weight);

/*
 * A vertex's x, or exactly its value if it has no net flow, since x then only approaches that
 * value.  This stays within the error bound, and makes scores that should tie equal.
 */
static inline double
solution_settled(const Solution *solution, Problem problem, int32_t vertex)
{
	return solution->has_gap && solution->outflow[vertex] == 0 ? problem.value[vertex]
															   : solution->x[vertex];
}

#endif
