/*
 * graph.h
 *	  A prepared graph: edges, and all that solvers and tasks derive from them.
 *
 * Each derived array is worked out when it is first asked for, since few calls need them all, and
 * then never changes.  Ask only from the calling thread; any thread may read the answer.
 */
#ifndef QDSFM_GRAPH_H
#define QDSFM_GRAPH_H

#include "core/base/lanes.h"
#include "core/graph/components.h"
#include "core/graph/packs.h"
#include "core/graph/strips.h"

typedef struct Graph Graph;
struct ClassList;
struct Votes;

typedef struct GraphSize
{
	int64_t edges;
	int64_t incidences;
	double pairs; /* the sum of the edges' sizes squared */
} GraphSize;

/* An edge's score for its targets: the mean x of its sources, and that mean's signed root. */
typedef struct EdgeScores
{
	double mean;
	double vote;
} EdgeScores;

/* Passes over all the edges.  Each kind of graph has its own, to suit where it keeps them. */
typedef struct GraphPasses
{
	/* False only if no edge has a source above a target, so that x costs nothing. */
	bool (*may_cut)(Host *host, const Graph *graph, const double *x);

	/* Add each edge's weight times its scores to the sums of its targets. */
	void (*add_edge_scores)(Host *host, const Graph *graph, const double *x, EdgeScores *sums);

	/* Replace each negative mark by that of a nearest marked vertex upstream, if there is one. */
	void (*spread_marks)(Host *host, const Graph *graph, int32_t *mark);

	/* Optional: a smaller graph that still has every edge with a wanted target. */
	Graph *(*subgraph_for_targets)(Host *host, Graph *graph, const bool *wanted);

	/*
	 * Only if the edges are not in memory: a LaneKernel's add_edge_sums() or, with candidates,
	 * sum_edges_by_class(); and hearing_run().
	 */
	void (*add_edge_sums)(const Graph *graph, const struct ClassList *candidates, float factor,
						  EdgeSum kind, LanePair *vertices);
	void (*hear_votes)(const Graph *graph, int32_t classes, struct Votes *of_vertex);
} GraphPasses;

struct Graph
{
	Host *host;
	int32_t vertices;
	GraphSize size;
	HypergraphTraits traits;
	const GraphPasses *passes;

	/* If the edges are not in memory, hypergraph is NULL and this method does every solve. */
	const Hypergraph *hypergraph;
	const struct Method *method;
	int64_t lane_pass_bytes; /* the most that the last two passes allocate */

	/* Read these through the functions below. */
	const double *degrees;
	const double *clique_degrees;
	const double *target_weights;
	Components components;
	const PackedEdges *packs;
	EdgeStrips strips; /* without a hypergraph, it has only a unit */
};

/* The hypergraph's arrays are not copied. */
extern Graph *graph_prepare(Host *host, Hypergraph hypergraph);

/* Each vertex's sum of weight * (largest cost)^2 over its edges; 0 if it has none. */
extern const double *graph_degrees(Graph *graph);

/* The degrees in the clique expansion, which joins each pair in an edge by weight / size. */
extern const double *graph_clique_degrees(Graph *graph);

/* Each vertex's sum of the weights of the edges that have it as a target. */
extern const double *graph_target_weights(Graph *graph);

extern const Components *graph_components(Graph *graph);

/* The same, but not kept: if they must be computed, they last only as long as the scope. */
extern Components graph_components_in(Host *scope, const Graph *graph);

/* As pack_edges().  The last layout is kept, for the solvers that ask for it again. */
extern const PackedEdges *graph_packs(Graph *graph, bool enabled, int lanes, int64_t seed);

/* Their unit is a typical vertex's target weight, or 1 if the edges have no weights. */
extern const EdgeStrips *graph_strips(Graph *graph);

extern EdgeScores edge_scores(const Term *term, const double *x);

#endif
