/*
 * edges.h
 *	  Load an edges input, of any shape, into a hypergraph.
 */
#ifndef QDSFM_EDGES_H
#define QDSFM_EDGES_H

#include "core/graph/hypergraph.h"
#include "pg/input/id_map.h"
#include "pg/input/input.h"
#include "pg/input/edges/edge_costs.h"
#include "pg/input/edges/edge_doubts.h"

/* Something that feeds rows to a reader. */
typedef struct EdgeSource
{
	void (*feed)(void *source, const InputReader *reader, void *state);
	void *source;
} EdgeSource;

typedef struct LoadedEdges
{
	Hypergraph graph;
	IdMap *vertex_ids;
	IdMap *edge_ids; /* NULL if edges have no ids */

	/* Per vertex: did the edges input list it, even in an edge that costs nothing? */
	bool *listed;
	EdgeDoubts doubts;
	int64 spelled_columns; /* a bit per EdgeColumn whose type has spellings */
} LoadedEdges;

/*
 * vertex_ids may already hold the vertices of other inputs.  They join the graph, and their tokens
 * in "others" become vertex numbers.
 */
extern LoadedEdges *edges_load(Host *host, EdgeSource source, const EdgeOptions *options,
							   IdMap *vertex_ids, const TokenArray *others, int other_count);

/* The rows of a table or query. */
extern EdgeSource edges_input(const char *input);

/* Per vertex: is it in any of these arrays? */
extern bool *mark_listed_vertices(Host *host, int32 vertices, const TokenArray *arrays, int count);

/* An edge's id, or else its members, as in {1,2,3} or {1}->{2}. */
extern char *edge_name(const LoadedEdges *edges, int32 edge);

/* The same, but with only the first members of a large edge. */
extern char *edge_name_in_message(const LoadedEdges *edges, int32 edge);

extern char *vertex_name(const LoadedEdges *edges, int32 vertex);

#endif
