/*
 * dataset.h
 *	  All that there is to learn from: a graph, the answers known on it, and perhaps a table.
 */
#ifndef QDSFM_DATASET_H
#define QDSFM_DATASET_H

#include "core/learn/attributes/attributes.h"
#include "core/learn/spread.h"

/* To find candidates and score them takes about as long as to score this many classes. */
#define MOST_CLASSES_TO_SCORE 24

/* What a blend scores. */
typedef enum Scoring
{
	SCORE_ALL,		   /* every output at every vertex */
	SCORE_CANDIDATES,  /* at each vertex, only its likeliest classes */
	SCORE_AS_RELEASED, /* all, but by the evidence and the solves of version 1.1.0 */
} Scoring;

typedef enum TreeUse
{
	TREES_ALLOWED,
	TREES_LACK_ROOM,
	TREES_ARE_OUTCLASSED
} TreeUse;

typedef struct Dataset
{
	Host *host;
	Graph *graph;
	LabelSolver *solver; /* on that graph, with the call's settings */
	Answers answers;

	/* Optional for classes.  Every vertex with an answer must be one of its rows. */
	const Attributes *attributes;
	bool edges_are_made; /* by make_edges(), and so with the help of some answers */

	/* Set for a blend. */
	Scoring scoring;
	TreeUse trees;

	/*
	 * With strict times the graph has no edges, so that nothing can spread from the future.  They
	 * are here instead, if it is known when each answer became known.
	 */
	const Hypergraph *timed_edges;
} Dataset;

/* Is it a table, of which no row is in an edge? */
static inline bool
has_only_columns(const Dataset *dataset)
{
	return dataset->attributes != NULL && dataset->graph->size.edges == 0;
}

/* Are the edges in memory, and without direction? */
static inline bool
has_plain_edges(const Dataset *dataset)
{
	return dataset->graph->hypergraph != NULL && !dataset->graph->traits.directed;
}

/* Have they neither a direction nor a cost by cardinality, wherever they are? */
static inline bool
has_ordinary_edges(const Graph *graph)
{
	return !graph->traits.directed && !graph->traits.has_cardinality;
}

/* May evidence come from sums over the edges? */
static inline bool
can_sum_edges(const Dataset *dataset)
{
	return dataset->scoring != SCORE_AS_RELEASED || has_plain_edges(dataset);
}

static inline bool
has_candidates(const Dataset *dataset)
{
	return dataset->scoring == SCORE_CANDIDATES;
}

/* With so many incidences times classes, a user waits for each kind of evidence. */
#define SLOW_WORK 2e6

static inline bool
is_slow_to_label(const Dataset *dataset)
{
	return answers_are_classes(&dataset->answers) &&
		   (has_candidates(dataset) ||
			(double) dataset->graph->size.incidences * dataset->answers.outputs >= SLOW_WORK);
}

static inline bool
is_edgeless(const Dataset *dataset, int32_t vertex)
{
	return dataset->solver->degree[vertex] == 0;
}

/* Is it a table with edges, but with some row in none? */
static inline bool
has_edgeless_rows(const Dataset *dataset)
{
	const Attributes *attributes = dataset->attributes;
	bool found = false;

	for (int32_t row = 0; attributes != NULL && !found && row < attributes->rows;
		 poll_at(dataset->host, row++))
		found = is_edgeless(dataset, attributes->vertex_of[row]);
	return found && !has_only_columns(dataset);
}

#endif
