/*
 * dataset.h
 *	  All that there is to learn from: a graph, the answers known on it, and perhaps a table.
 */
#ifndef QDSFM_DATASET_H
#define QDSFM_DATASET_H

#include "core/learn/attributes/attributes.h"
#include "core/learn/spread.h"

typedef struct Dataset
{
	Host *host;
	Graph *graph;
	LabelSolver *solver; /* on that graph, with the call's settings */
	Answers answers;

	/* Optional for classes.  Every vertex with an answer must be one of its rows. */
	const Attributes *attributes;
	bool edges_are_made; /* by make_edges(), and so with the help of some answers */
} Dataset;

/* Are the edges in memory, and without direction? */
static inline bool
has_plain_edges(const Dataset *dataset)
{
	return dataset->graph->hypergraph != NULL && !dataset->graph->traits.directed;
}

static inline bool
is_edgeless(const Dataset *dataset, int32_t vertex)
{
	return dataset->solver->degree[vertex] == 0;
}

#endif
