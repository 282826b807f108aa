/*
 * duals.h
 *	  Dual variables stored edge by edge, as the paper's methods use them.
 */
#ifndef QDSFM_DUALS_H
#define QDSFM_DUALS_H

#include "core/solve/methods/method.h"
#include "core/base/team.h"

typedef struct Duals
{
	const Hypergraph *graph;
	VertexState *states; /* the vertices that the edges are projected from */
	TermWork *work;
	double *flow;	 /* indexed like graph->members */
	double *tension; /* per edge */
	int64_t unpolled;

	/* For duals_project_all().  The pointers are NULL for one thread. */
	int threads;
	Team *team;
	TermWork **team_work;
} Duals;

extern Duals duals_create(const MethodContext *context, const Hypergraph *graph,
						  VertexState *states, int threads);

/* A Method's split_size, if its epoch is duals_project_all(). */
extern int64_t duals_split_size(const HypergraphTraits *traits, const SolverSettings *settings);

extern void duals_reset(Duals *duals);

/* Project one edge, then move its members to match.  Returns sum (change in flow)^2 / V. */
extern double duals_step(Duals *duals, int32_t edge);

/* Project every edge from the same states, and set outflow to the sums of the new flows. */
extern void duals_project_all(Duals *duals, double *outflow);

/* The terms' share of the certificate at x.  Adds their flows to outflow. */
extern Certificate duals_measure(const Duals *duals, const double *x, double *outflow);

/* A Method's measure, at the states' x, and copy_flows.  Its state must begin with its Duals. */
extern Certificate duals_measure_states(void *state, double *x, double *outflow);
extern void duals_copy_flows(void *state, double *flow);

#endif
