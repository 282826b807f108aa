/*
 * edges.h
 *	  Load an edges input, of any shape, into a hypergraph.
 */
#ifndef QDSFM_EDGES_H
#define QDSFM_EDGES_H

#include "core/graph/graph.h"
#include "pg/input/edges/edge_reader.h"
#include "pg/input/kept_rows.h"

/* Supplies the rows of an edges input: run() passes them all to a reader. */
typedef struct EdgeFeed
{
	void (*run)(Host *host, void *argument, const InputReader *reader, void *state);
	void *argument;
} EdgeFeed;

/* A graph, with the ids that its input gave. */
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

/*
 * vertex_ids may already hold the vertices of other inputs.  They join the graph, and their tokens
 * in "others" become vertex numbers.
 */
extern LoadedGraph *edges_load(Host *host, EdgeFeed feed, const EdgeOptions *options,
							   IdMap *vertex_ids, const TokenArray *others, int other_count);

/*
 * The steps of edges_load() that follow the last row, for a caller that needs the rows themselves.
 * Between the two, they hold numbers, and the hypergraph has only its counts.  "other_edges" are
 * like "others", but tokens of the reader's edge_ids.
 */
extern LoadedGraph *edges_number(EdgeReader *reader, const TokenArray *others, int other_count,
								 TokenArray other_edges);
extern void edges_build(EdgeReader *reader, LoadedGraph *loaded);

/* The rows of a table or query, or those that one gave earlier. */
extern EdgeFeed edge_feed_from_input(const char *input);
extern EdgeFeed edge_feed_from_rows(KeptRows *rows);

/*
 * Turn the arrays' tokens into vertex numbers, and return the number of vertices.  The first
 * "from_edges" arrays came from the edges input: they set "listed" and the doubts about vertices.
 */
extern int32 number_vertices(Host *host, LoadedGraph *loaded, const TokenArray *arrays,
							 int from_edges, int count);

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
