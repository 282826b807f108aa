/*
 * term.h
 *	  What the methods need from a term of the objective, whatever its kind.
 *
 * The problem is to minimise  sum_i W_i (x_i - a_i)^2 + sum_r weight_r f_r(x)^power_r,  where f_r
 * is the Lovasz extension of edge r's cut cost.  Its dual gives each edge a "flow" out of each
 * member, which is half the paper's y, and a "tension", which is half its phi.  The flow lies in
 * tension * scale times the cost's base polytope, so it sums to zero over the edge, and at the
 * optimum x_i = a_i - (all flow out of i) / W_i.
 */
#ifndef QDSFM_TERM_H
#define QDSFM_TERM_H

#include "core/graph/hypergraph.h"

/* A linear term's tension is fixed. */
#define LINEAR_TENSION 0.5

typedef enum Projection
{
	PROJECTION_EXACT, /* min-norm-point for a kind that has no exact one */
	PROJECTION_MNP,
	PROJECTION_FW
} Projection;

/* A range of consecutive members to which the projection in cardinality.c gives one value. */
typedef struct Pool
{
	int32_t end;
	double mobility; /* 1 / sum of V */
	double stiffness;
	double mean; /* of b, weighted by V */
	double cost; /* g after the pool less g before it */
} Pool;

/* Working memory for the terms of one graph.  The arrays are as long as its largest edge. */
typedef struct TermWork
{
	Host *host;
	Projection projection;

	double *point;	   /* filled by the caller: the values of the members */
	double *stiffness; /* filled by the caller: their weights V in a projection */
	double *old_flow;
	double *cuts;
	double *atom;
	Ranked *ranked;

	/* For the projections that need more; NULL otherwise. */
	Pool *pools;
	double *trial;
	struct MinNormWork *min_norm;
} TermWork;

/* The objective and the duality gap, or some terms' share of them. */
typedef struct Certificate
{
	double objective;
	double gap;
} Certificate;

/* How to solve with one CostKind. */
typedef struct TermKind
{
	/*
	 * Set cuts[k] to the cost, before the weight, of the members order[0..k].  The last is 0.  NULL
	 * for ordinary hyperedges, for which every caller has a quicker way.
	 */
	void (*chain)(const Term *term, const Ranked *order, double *cuts);

	/* Set atom to the point of the scaled base polytope that maximises <atom, z>; return that. */
	double (*greedy)(const Term *term, TermWork *work, const double *z, double *atom);

	/*
	 * With b the point and V the stiffness, find the z that minimises the term plus
	 * sum V (z - b)^2.  Replace the flow by V (b - z) and return the new tension.  The point may
	 * be left shifted.  NULL if the kind has no exact projection.
	 */
	double (*project)(const Term *term, TermWork *work, double *flow, double tension);

	/* The term's value at the point, and its share of the gap. */
	Certificate (*measure)(const Term *term, TermWork *work, const double *flow, double tension);
} TermKind;

extern const TermKind hyperedge_kind;
extern const TermKind cardinality_kind;
extern const TermKind set_function_kind;

static inline const TermKind *
term_kind(const Term *term)
{
	static const TermKind *const kinds[] = {&hyperedge_kind, &cardinality_kind, &set_function_kind};

	return kinds[term->cost->kind];
}

/* A vertex as coordinate descent sees it.  The two fields share a cache line and a load. */
typedef struct VertexState
{
	double x;
	double mobility; /* 1 / V: how far a unit of flow moves it */
} VertexState;

/* The factor on the cut cost that stands for the weight. */
static inline double
term_scale(const Term *term)
{
	return term->cost->linear ? term->weight : sqrt(term->weight);
}

extern TermWork *term_work_create(Host *host, const Hypergraph *graph, Projection projection);

/* Forget the warm starts, so that a solve does not depend on the one before. */
extern void term_work_reset(TermWork *work);

/* Re-solve this term's dual with the vertices as they are.  work->old_flow keeps the old flow. */
extern void term_project(const Term *term, TermWork *work, const VertexState *states, double *flow,
						 double *tension);

/* Shared by the kinds of term and by the projections in conic.h. */
extern void centre_point(const Term *term, TermWork *work);
extern double chain_greedy(const Term *term, TermWork *work, const double *z, double *atom);
extern Certificate chain_measure(const Term *term, TermWork *work, const double *flow,
								 double tension);

/* The two projections of conic.h.  The last two functions are as TermKind's project. */
extern struct MinNormWork *min_norm_create(Host *host, int32_t edges);
extern void min_norm_reset(struct MinNormWork *work);
extern double min_norm_project(const Term *term, TermWork *work, double *flow);
extern double frank_wolfe_project(const Term *term, TermWork *work, double *flow, double tension);

#endif
