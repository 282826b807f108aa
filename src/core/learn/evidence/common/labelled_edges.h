/*
 * labelled_edges.h
 *	  The edges, cut down to their labelled members.
 */
#ifndef QDSFM_LABELLED_EDGES_H
#define QDSFM_LABELLED_EDGES_H

#include "core/graph/graph.h"
#include "core/learn/answers.h"

/* Their vertices are the labels' positions.  They have the graph's unit, and no direction. */
extern EdgeStrips strip_labelled_edges(Host *host, Graph *graph, const Answers *labels);

/* An upper bound on what that allocates. */
extern int64_t labelled_edges_estimate_bytes(const Graph *graph, const Answers *labels);

#endif
