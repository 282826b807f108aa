/*
 * search.h
 *	  Find each vertex's candidates, from the answers of one training set.
 */
#ifndef QDSFM_SEARCH_H
#define QDSFM_SEARCH_H

#include "core/base/team.h"
#include "core/learn/split.h"

/*
 * Give the set its candidates.  It needs its nearest labels, and the graph its strips.  The team is
 * NULL for one thread.
 */
extern void find_candidates(Host *host, const Dataset *dataset, Team *team, int threads,
							TrainingSet *set);

/* Upper bounds on what that keeps, and on what it allocates besides. */
extern int64_t candidates_estimate_bytes(const Dataset *dataset);
extern int64_t search_estimate_bytes(const Dataset *dataset, int threads);

#endif
