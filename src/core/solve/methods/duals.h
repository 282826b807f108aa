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
	TermWork *work;
	double *flow;	 /* beside graph->members */
	double *tension; /* per edge */
	int64_t unpolled;

	/* For projecting all edges at once on several threads; NULL otherwise. */
	Team *team;
	TermWork **team_work;
} Duals;

extern Duals duals_create(Host *host, const Hypergraph *graph, Projection projection);

/* For a method that uses duals_project_all(): its split_size, and duals to suit its context. */
extern int64_t duals_split_size(const HypergraphTraits *traits, const SolverSettings *settings);
extern Duals duals_create_threaded(const MethodContext *context);

extern void duals_reset(Duals *duals);

/* Coordinate descent on one edge, as term_step(). */
extern double duals_step(Duals *duals, int32_t edge, VertexState *states);

/* Project every edge from the same states, and set outflow to the sums of the new flows. */
extern void duals_project_all(Duals *duals, const VertexState *states, double *outflow);

/* The terms' share of the certificate at x.  Adds their flows to outflow. */
extern Certificate duals_measure(const Duals *duals, const double *x, double *outflow);

/* The same, after copying x from the states. */
extern Certificate duals_measure_states(const Duals *duals, const VertexState *states, double *x,
										double *outflow);

/* A Method's copy_flows, for a state that begins with its Duals. */
extern void duals_copy_flows(void *state, double *flow);

#endif
