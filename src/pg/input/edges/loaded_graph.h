/*
 * loaded_graph.h
 *	  A graph with the ids that its input gave, and the names of its vertices and edges.
 */
#ifndef QDSFM_LOADED_GRAPH_H
#define QDSFM_LOADED_GRAPH_H

#include "core/graph/graph.h"
#include "pg/input/edges/edge_doubts.h"

typedef struct LoadedGraph
{
	Graph *graph;
	Hypergraph *hypergraph; /* the graph's edges; NULL if shards hold them */
	IdMap *vertex_ids;
	IdMap *edge_ids; /* NULL if edges have no ids */

	/* Per vertex: did the edges input list it, even in an edge that costs nothing? */
	bool *listed;
	EdgeDoubts doubts;
	bool has_weightless;   /* some row's weight was 0 */
	int64 spelled_columns; /* a bit per EdgeColumn whose type has spellings */
} LoadedGraph;

/* An edge's id, or else its members, as in {1,2,3} or {1}->{2}. */
extern char *edge_name(const LoadedGraph *loaded, int32 edge);

/* The same, but with only the first members of a large edge. */
extern char *edge_name_in_message(const LoadedGraph *loaded, int32 edge);

extern char *vertex_name(const LoadedGraph *loaded, int32 vertex);

static inline Datum
vertex_text(const LoadedGraph *loaded, int32 vertex)
{
	return id_to_text(id_map_id(loaded->vertex_ids, vertex));
}

#endif
