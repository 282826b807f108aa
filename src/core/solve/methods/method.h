/*
 * method.h
 *	  The interface that every solution method implements.
 *
 * A method only iterates and measures.  solver.c decides when to measure and when to stop.
 */
#ifndef QDSFM_METHOD_H
#define QDSFM_METHOD_H

#include "core/solve/problem.h"

/* What stays the same from one solve to the next. */
typedef struct MethodContext
{
	Host *host;
	Graph *graph;
	const SolverSettings *settings;
	const double *degree;
	int threads; /* for one solve */
	int64_t estimated_bytes;
} MethodContext;

/* The memory that a solver needs besides the graph. */
typedef struct MethodBytes
{
	int64_t per_vertex;
	int64_t per_vertex_and_thread; /* if a solve uses several */
	int64_t per_edge;
	int64_t per_incidence;
} MethodBytes;

typedef struct Method
{
	const char *name;
	bool lacks_gap;
	MethodBytes bytes;			 /* given only for the methods that "auto" picks */
	const struct Method *rescue; /* optional: to solve again with, if rounding stops this one */

	/* Optional: how many incidences make a solve worth splitting; INT64_MAX if it cannot be. */
	int64_t (*split_size)(const HypergraphTraits *traits, const SolverSettings *settings);

	/* Optional: name the kind of edge in the graph that the method cannot take, if any. */
	const char *(*refusal)(const HypergraphTraits *traits, const SolverSettings *settings);

	/* Allocate all that the method will need.  The context outlives it. */
	void *(*create)(const MethodContext *context);

	/* Begin a solve.  The problem's arrays last until it ends. */
	void (*start)(void *state, Problem problem);

	/* Visit as many terms as there are edges. */
	void (*epoch)(void *state);

	/* Optional: a free estimate of the gap, which tells when to measure. */
	double (*estimate_gap)(void *state);

	/*
	 * Write the current point to x, add each vertex's flows to outflow, and return the terms'
	 * share of the objective and of the gap.  This must not change the course of the solve.
	 */
	Certificate (*measure)(void *state, double *x, double *outflow);

	/*
	 * Write the flows, indexed like the hypergraph's members.  May be NULL only if the method has
	 * no gap, or the edges are not in memory.
	 */
	void (*copy_flows)(void *state, double *flow);

	/* Optional: called after each gap check that did not end the solve. */
	void (*review)(void *state, const double *outflow, Certificate whole);
} Method;

extern const Method rcd_method;
extern const Method rcd_plain_method;
extern const Method ap_method;
extern const Method pdhg_method;
extern const Method subgradient_method;
extern const Method cg_method;
extern const Method clique_method;

/* Where a method that starts from zero puts a vertex.  An isolated one is simply at its answer. */
static inline double
starting_value(const MethodContext *context, Problem problem, int32_t vertex)
{
	return context->degree[vertex] > 0 ? 0 : problem.value[vertex];
}

#endif
