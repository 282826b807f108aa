/*
 * lane_solver.h
 *	  Solve several problems at once, roughly, with one in each vector lane.
 *
 * The problems share a graph, whose edges have power 2 and no cut function, and W = beta d.  Floats
 * give a few digits only, so the caller watches x and says when it is good enough.  The gap is
 * measured afterwards.
 *
 * Weights are taken as multiples of the strips' unit.  So are W, the flows and the certificate.
 */
#ifndef QDSFM_LANE_SOLVER_H
#define QDSFM_LANE_SOLVER_H

#include "core/solve/lanes/lane_method.h"

/* The settings must be resolved. */
extern bool lanes_can_solve(Graph *graph, const SolverSettings *settings, double beta);
extern LaneSolver *lane_solver_create(Host *host, Graph *graph, const SolverSettings *settings,
									  double beta);
extern LaneSolve lane_solve_create(Host *host, const LaneSolver *solver, LaneSpace *space);

/* Upper bounds on what those two allocate, besides the strips. */
extern int64_t lane_solver_estimate_bytes(const Graph *graph, MethodId method);
extern int64_t lane_solve_estimate_bytes(const Graph *graph, MethodId method, int lanes);

/* Returns the epochs.  The status is SOLVE_CONVERGED unless they ran out. */
extern int64_t lane_solve_run(LaneSolve *solve, LaneStop stop, SolveStatus *status);

/* The objective at x and the gap, both raised by as much as the floats' rounding could hide. */
extern LaneCertificate lane_solve_certify(const LaneSolve *solve);

/* One lane's flows, indexed like the hypergraph's members. */
extern void lane_solve_flows(const LaneSolve *solve, int lane, double *flow);

#endif
