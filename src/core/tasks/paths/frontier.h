/*
 * frontier.h
 *	  Whose edges a search for chains must still read, when it has only a part of the graph.
 */
#ifndef QDSFM_FRONTIER_H
#define QDSFM_FRONTIER_H

#include "core/base/sort.h"
#include "core/tasks/paths/chains.h"

/* The search goes forwards from the seeds, and backwards from the subjects. */
typedef enum SearchEnd
{
	FROM_SEEDS,
	FROM_SUBJECTS,
	SEARCH_ENDS
} SearchEnd;

typedef struct PartialSearch
{
	const Hypergraph *graph;
	ChainRules rules;
	const bool *is_seed;
	const bool *is_subject; /* NULL if the chains to all vertices are wanted */

	/* Does the graph have all the edges by which that end's search can leave the vertex? */
	bool (*is_complete)(void *state, SearchEnd end, int32_t vertex);
	void *state;
} PartialSearch;

/* Incomplete vertices with their distances from one end, the nearest last. */
typedef VECTOR(Ranked) Frontier;

/*
 * Fill in a frontier for each end.  Reading on from either brings the end of the search nearer.  If
 * either is empty, find_chains() gives the subjects what it would on the whole graph.  Without
 * subjects, only the seeds' frontier counts.
 */
extern void find_frontiers(Host *host, const PartialSearch *search, Frontier *frontiers);

#endif
