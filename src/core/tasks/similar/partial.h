/*
 * partial.h
 *	  Similar vertices for one subject, from only the edges near it.
 */
#ifndef QDSFM_PARTIAL_H
#define QDSFM_PARTIAL_H

#include "core/base/sort.h"
#include "core/graph/hypergraph.h"

typedef struct PartialWalk
{
	const Hypergraph *graph;
	const bool *is_read;  /* per vertex: has the graph all its edges, or a fair sample of them? */
	const Ranked *member; /* as in Subjects */
	int32_t members;
	double discount; /* by the degrees in this graph */
} PartialWalk;

/* Estimates of the scores that find_similar() gives, best first.  Returns how many there are. */
extern int32_t walk_partial_graph(Host *host, const PartialWalk *walk, int32_t most, Ranked *best);

#endif
