/*
 * builder.h
 *	  Make a hypergraph from incidence rows in any order.
 */
#ifndef QDSFM_BUILDER_H
#define QDSFM_BUILDER_H

#include "core/graph/hypergraph.h"

/* A bit in a row's flags, beside its role, that marks the first row of a run. */
#define ROW_STARTS_RUN 4

/*
 * Consecutive rows of one edge form a "run", whose edge, weight and cost are stored once.  So input
 * that is grouped by edge, as most is, costs five bytes a row.
 */
typedef struct EdgeRows
{
	bool named;	   /* runs say which edge they belong to; otherwise each is an edge */
	bool directed; /* some role is not ROLE_BOTH */
	int64_t runs;
	int64_t most_members; /* edges with more are left out; 0 for no limit */

	/* Per row. */
	VECTOR(int32_t) vertex;
	VECTOR(uint8_t) flags;

	/* Per run.  Weights and costs may be left empty, for 1 and 0. */
	VECTOR(int32_t) edge;
	VECTOR(double) weight;
	VECTOR(int32_t) cost;
} EdgeRows;

/* Two runs of one edge that differ in weight or in cost. */
typedef struct EdgeConflict
{
	int32_t edge;
	double weights[2];
	int32_t costs[2];
} EdgeConflict;

static inline void
edge_rows_add(Host *host, EdgeRows *rows, int32_t vertex, int role)
{
	VECTOR_PUSH(host, rows->vertex, vertex);
	VECTOR_PUSH(host, rows->flags, (uint8_t) role);
	rows->directed |= role != ROLE_BOTH;
}

/* Start a run at a row that is already added.  The caller pushes its edge, weight and cost. */
static inline void
edge_rows_start_run(EdgeRows *rows, int64_t first_row)
{
	rows->flags.items[first_row] |= ROW_STARTS_RUN;
	rows->runs++;
}

static inline int32_t
edge_rows_edge(const EdgeRows *rows, int64_t run)
{
	return rows->named ? rows->edge.items[run] : (int32_t) run;
}

/*
 * Fill in a graph whose "vertices" and "costs" are set, from rows that number their edges below
 * "edges", and release the rows.  Repeated members merge, edges that can never have a cost are
 * dropped, and the result does not depend on the order of the rows.  Returns false on a conflict.
 */
extern bool hypergraph_build(Host *host, Hypergraph *graph, EdgeRows *rows, int32_t edges,
							 EdgeConflict *conflict);

/* A copy with the chosen edges alone, in the order given. */
extern Hypergraph hypergraph_select(Host *host, const Hypergraph *graph, const int32_t *edges,
									int32_t count);

/* The same, but the caller is to fill in "start", "members" and "largest_edge". */
extern Hypergraph hypergraph_select_empty(Host *host, const Hypergraph *graph, const int32_t *edges,
										  int32_t count);

/* A copy with just the edges in which a marked vertex has one of these roles. */
extern Hypergraph hypergraph_touching(Host *host, const Hypergraph *graph, const bool *marked,
									  int roles);

/* Release the arrays of a graph that one of the above made. */
extern void hypergraph_release(Host *host, Hypergraph *graph);

#endif
