/*
 * communities.h
 *	  Divide a hypergraph into communities of high modularity, however many that takes.
 */
#ifndef QDSFM_COMMUNITIES_H
#define QDSFM_COMMUNITIES_H

#include "core/graph/components.h"

typedef struct Communities
{
	Components groups; /* each is connected */
	double modularity; /* of the clique expansion in level.h; 0 if there are no edges */
} Communities;

extern Communities find_communities(Host *host, const Hypergraph *graph, double resolution,
									uint64_t seed);

#endif
