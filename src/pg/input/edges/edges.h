/*
 * edges.h
 *	  Load an edges input, of any shape, into a hypergraph.
 */
#ifndef QDSFM_EDGES_H
#define QDSFM_EDGES_H

#include "pg/input/edges/edge_reader.h"
#include "pg/input/kept_rows.h"

/* Supplies the rows of an edges input: run() passes them all to a reader. */
typedef struct EdgeFeed
{
	void (*run)(Host *host, void *argument, const InputReader *reader, void *state);
	void *argument;
} EdgeFeed;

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

#endif
