/*
 * hypergraph.h
 *	  Vertices, and the edges that join them.
 */
#ifndef QDSFM_HYPERGRAPH_H
#define QDSFM_HYPERGRAPH_H

#include "core/base/host.h"

/* The sides of an edge that a member is on. */
#define ROLE_SOURCE 1
#define ROLE_TARGET 2
#define ROLE_BOTH (ROLE_SOURCE | ROLE_TARGET)

typedef struct Coordinator Coordinator;
typedef struct TermKind TermKind;
typedef struct SetFunction SetFunction;

/* What it costs to cut an edge, before its weight.  Many edges share one. */
typedef struct CutCost
{
	const TermKind *kind;
	bool linear;	 /* the term is weight * f rather than weight * f^2 */
	bool asymmetric; /* a set and the rest of the edge may cost differently */

	/* What the kind needs; at most one is set. */
	const double *powers; /* k^theta */
	const double *listed; /* g(1), g(2), ... */
	SetFunction *function;
} CutCost;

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

	/*
	 * If set, the edges are in shards and there are none here.  Sizes, traits, degrees, components,
	 * METHOD_RCD and the labels' readouts then go through it.
	 */
	Coordinator *coordinator;
} Hypergraph;

typedef struct HypergraphSize
{
	int64_t edges;
	int64_t incidences;
} HypergraphSize;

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

/* The edges of vertex v are edges[start[v]] up to edges[start[v + 1]]. */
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

extern bool hypergraph_is_directed(const Hypergraph *graph);
extern HypergraphSize hypergraph_size(const Hypergraph *graph);

/* The sum of the edges' sizes squared. */
extern double hypergraph_pairs(const Hypergraph *graph);

extern HypergraphTraits hypergraph_traits(Host *host, const Hypergraph *graph);

/* How many edges each vertex is in. */
extern int32_t *hypergraph_edge_counts(Host *host, const Hypergraph *graph);

/* Each vertex's sum of weight * (largest cost)^2 over its edges; 0 if it has none. */
extern double *hypergraph_degrees(Host *host, const Hypergraph *graph);

/* The degrees in the clique expansion, which joins each pair in an edge by weight / size. */
extern double *hypergraph_clique_degrees(Host *host, const Hypergraph *graph);

/* Number the components, ignoring direction, in order of their first vertices.  Returns how many.
 */
extern int32_t hypergraph_components(Host *host, const Hypergraph *graph, int32_t *component_of);

/* The same in steps, on an array with an entry per vertex that ends up as component_of. */
extern void components_begin(int32_t *parent, int32_t vertices);
extern void components_join(int32_t *parent, int32_t first, int32_t second);
extern int32_t components_end(Host *host, int32_t *parent, int32_t vertices);

/* For each vertex, the edges in which it has any of these roles. */
extern VertexEdges hypergraph_vertex_edges(Host *host, const Hypergraph *graph, int roles);

#endif
