/*
 * labelled_edges.h
 *	  The edges that have a labelled member.
 */
#ifndef QDSFM_LABELLED_EDGES_H
#define QDSFM_LABELLED_EDGES_H

#include "core/graph/graph.h"
#include "core/learn/answers.h"

/* The whole of them.  They have no "member" if they are more than half of the graph. */
extern EdgeStrips strip_labelled_edges(Host *host, Graph *graph, const Answers *labels);

/* Cut down to those members, which are numbered as the labels are, and with no direction. */
extern EdgeStrips strip_overlaps(Host *host, Graph *graph, const Answers *labels);

/* An upper bound on what that allocates. */
extern int64_t overlaps_estimate_bytes(const Graph *graph, const Answers *labels);

#endif
