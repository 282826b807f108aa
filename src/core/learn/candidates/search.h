/*
 * search.h
 *	  Find each vertex's candidates, from the answers of one training set.
 */
#ifndef QDSFM_SEARCH_H
#define QDSFM_SEARCH_H

#include "core/base/team.h"
#include "core/learn/split.h"

/* What a search needs of the threads.  The team is NULL if there is one. */
typedef struct Searchers
{
	Team *team;
	int count;
} Searchers;

/* Give the set its candidates.  It needs its nearest labels, and the graph its strips. */
extern void find_candidates(Host *host, const Dataset *dataset, Searchers searchers,
							TrainingSet *set);

/* Upper bounds on what that keeps, and on what it allocates besides. */
extern int64_t candidates_estimate_bytes(const Dataset *dataset);
extern int64_t search_estimate_bytes(const Dataset *dataset, int threads);

#endif
