/*
 * hypergraph.h
 *	  Edges as arrays in memory.  graph.h has what is derived from them.
 */
#ifndef QDSFM_HYPERGRAPH_H
#define QDSFM_HYPERGRAPH_H

#include "core/graph/cut_cost.h"

/* The sides of an edge that a member is on. */
#define ROLE_SOURCE 1
#define ROLE_TARGET 2
#define ROLE_BOTH (ROLE_SOURCE | ROLE_TARGET)

/* Members stand in the order sources only, both sides, targets only, so each side is a range. */
typedef struct Sides
{
	int32_t sources_end;
	int32_t targets_start;
} Sides;

/* Every edge has a positive weight, at least two distinct members, a source and a target. */
typedef struct Hypergraph
{
	int32_t vertices;
	int32_t edges;
	int32_t largest_edge;

	int64_t *start;	  /* edge e holds members[start[e]] up to members[start[e + 1]] */
	int32_t *members; /* increasing within each of an edge's three groups */
	double *weight;	  /* NULL if all are 1 */
	Sides *sides;	  /* NULL if no edge is directed */
	int32_t *cost_of; /* position in costs; NULL if all are 0 */
	const CutCost *costs;
	int32_t *origin; /* the edge's number in the input; NULL if edges have no ids */
} Hypergraph;

/* One edge, seen as a term of the objective. */
typedef struct Term
{
	int32_t edge;
	int32_t size;
	const int32_t *members;
	Sides sides;
	double weight;
	const CutCost *cost;
} Term;

/* An index from vertices to edges: those of v are edges[start[v]] up to edges[start[v + 1]]. */
typedef struct VertexEdges
{
	int64_t *start;
	int32_t *edges;
} VertexEdges;

/* What kinds of edge a graph has. */
typedef struct HypergraphTraits
{
	bool directed;
	bool asymmetric;	 /* negating x may change the objective */
	bool has_large_edge; /* of more than two members */
	bool has_linear;
	bool has_cardinality;
	bool has_set_function;
	bool calls_host; /* passes over the edges call the host, so only its thread may run them */
} HypergraphTraits;

static inline int64_t
hypergraph_incidences(const Hypergraph *graph)
{
	return graph->start[graph->edges];
}

static inline Term
hypergraph_term(const Hypergraph *graph, int32_t edge)
{
	int32_t size = (int32_t) (graph->start[edge + 1] - graph->start[edge]);

	return (Term){
		.edge = edge,
		.size = size,
		.members = graph->members + graph->start[edge],
		.sides = graph->sides != NULL ? graph->sides[edge] : (Sides){size, 0},
		.weight = graph->weight != NULL ? graph->weight[edge] : 1,
		.cost = &graph->costs[graph->cost_of != NULL ? graph->cost_of[edge] : 0],
	};
}

static inline bool
term_is_directed(const Term *term)
{
	return term->sides.sources_end < term->size || term->sides.targets_start > 0;
}

static inline int
term_role(const Term *term, int32_t position)
{
	return (position < term->sides.sources_end ? ROLE_SOURCE : 0) |
		   (position >= term->sides.targets_start ? ROLE_TARGET : 0);
}

/* What the edge adds to the degree of each member. */
static inline double
term_degree(const Term *term)
{
	return term->weight * squared(cut_cost_largest(term->cost, term->size));
}

extern HypergraphTraits hypergraph_traits(Host *host, const Hypergraph *graph);

/* How many edges each vertex is in. */
extern int32_t *hypergraph_edge_counts(Host *host, const Hypergraph *graph);

/* For each vertex, the edges in which it has any of these roles. */
extern VertexEdges hypergraph_vertex_edges(Host *host, const Hypergraph *graph, int roles);

static inline double
term_weight(const Term *term)
{
	return term->weight;
}

/* Per vertex, the sum of a number per edge, over its edges or just those that it is a target of. */
static inline double *
sum_over_edges(Host *host, const Hypergraph *graph, double (*share_of)(const Term *term),
			   bool targets_only)
{
	double *sums = NEW_ZEROED(host, double, graph->vertices);
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double share = share_of(&term);

		for (int32_t i = targets_only ? term.sides.targets_start : 0; i < term.size; i++)
			sums[term.members[i]] += share;
		poll_after(host, &work, term.size);
	}
	return sums;
}

#endif
