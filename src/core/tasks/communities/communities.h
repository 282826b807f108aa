/*
 * communities.h
 *	  Divide a hypergraph into communities of high modularity, however many that takes.
 */
#ifndef QDSFM_COMMUNITIES_H
#define QDSFM_COMMUNITIES_H

#include "core/tasks/communities/previous.h"

typedef struct Communities
{
	Components groups; /* each is connected */
	double modularity; /* of the clique expansion in level.h; 0 if there are no edges */
} Communities;

/* A vertex leaves its previous community only for a clear gain. */
extern Communities find_communities(Host *host, const Hypergraph *graph, double resolution,
									Previous previous, uint64_t seed);

#endif
