/*
 * labelled_edges.h
 *	  The edges that have a labelled member.
 */
#ifndef QDSFM_LABELLED_EDGES_H
#define QDSFM_LABELLED_EDGES_H

#include "core/base/lanes.h"
#include "core/graph/graph.h"
#include "core/learn/answers.h"

typedef struct LabelledEdges
{
	const Hypergraph *graph;
	const Answers *labels;

	/* Its vertices are the labels' positions, and "origin" has its edges' numbers in the graph. */
	Hypergraph cut;
	double unit; /* of the weights, as in the graph's strips */
} LabelledEdges;

/* The incidences of labelled vertices. */
extern int64_t count_labelled_members(const Graph *graph, const Answers *labels);

/* "count" is that number.  The edges' costs are ignored, and none may be directed. */
extern LabelledEdges find_labelled_edges(Host *host, Graph *graph, const Answers *labels,
										 int64_t count);

/* An upper bound on what that allocates. */
extern int64_t labelled_edges_estimate_bytes(const Graph *graph, int64_t labelled_members);

/* The whole of one of the edges.  Also prefetches the scores of an edge that comes soon. */
static inline Term
labelled_edge(const LabelledEdges *self, int32_t e, const Lanes *score)
{
	const Hypergraph *graph = self->graph;
	const int32_t *origin = self->cut.origin + e;

	if (self->cut.edges - e > 8)
	{
		for (int64_t i = 0; i < 4; i++)
			PREFETCH(&score[graph->members[smaller_count(graph->start[origin[8]] + i,
														 graph->start[origin[8] + 1] - 1)]]);
	}
	return hypergraph_term(graph, *origin);
}

#endif
