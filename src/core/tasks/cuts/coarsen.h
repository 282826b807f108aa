/*
 * coarsen.h
 *	  Shrink a large hypergraph to a small graph of its communities.
 */
#ifndef QDSFM_COARSEN_H
#define QDSFM_COARSEN_H

#include "core/tasks/communities/level.h"

#define MOST_COARSE_LEVELS 12

typedef struct Hierarchy
{
	int top;
	Level level[MOST_COARSE_LEVELS + 1];
	const int32_t *parent[MOST_COARSE_LEVELS]; /* per node of a level: its node on the next */

	/* Optional, per node of a level: its previous part.  Nodes of different ones are not merged. */
	const int32_t *home[MOST_COARSE_LEVELS + 1];
} Hierarchy;

/* Add levels to one that has just that of the vertices.  No merged node gets a larger volume. */
extern void coarsen(Host *host, Hierarchy *hierarchy, double largest_volume, Random *random);

/*
 * An edge for each pair of nodes that share any, so weighted that cutting off one node costs what
 * it does on the level.  Returns false if that would take more than so many.
 */
extern bool pair_nodes(Host *host, const Level *level, int64_t most_pairs, Hypergraph *pairs);

#endif
