/*
 * level.h
 *	  A hypergraph whose vertices have been merged into "nodes".
 *
 * It stands for the clique expansion, in which an edge joins each pair of its vertices by
 * weight / (size - 1).  The pairs are never listed.  Direction and costs are left out.
 */
#ifndef QDSFM_LEVEL_H
#define QDSFM_LEVEL_H

#include "core/base/random.h"
#include "core/graph/components.h"

typedef struct Level
{
	Hypergraph edges; /* on the nodes; one that lies within a node is dropped */
	int32_t *count;	  /* per member: the edge's vertices in that node; NULL if all are 1 */
	double *volume;	  /* per node: the sum of its vertices' degrees */
	double total_volume;
} Level;

/* An edge of more nodes than this is a "crowd"; see crowds.h. */
#define MOST_NODES_IN_VIEW 32

/*
 * A node's view of one edge: a range of the level's members, itself among them.  For a crowd,
 * "first" is its number instead, and "size" is minus the count of the node's own vertices in it.
 */
typedef struct Link
{
	int64_t first;
	int32_t size;
	float strength; /* the node's tie to one other vertex of the edge, over its volume */
} Link;

/* Those of a node are from link[start[node]] up to link[start[node + 1]]. */
typedef struct Links
{
	int64_t *start;
	Link *link;
} Links;

/* The level on which each vertex is a node. */
extern Level level_of_vertices(Host *host, const Hypergraph *graph);

/* The level with a node for each group of this one's. */
extern Level level_merge(Host *host, const Level *level, Components groups);

extern Links level_links(Host *host, const Level *level);

static inline bool
level_edge_is_crowd(const Level *level, int32_t edge)
{
	return level->edges.start[edge + 1] - level->edges.start[edge] > MOST_NODES_IN_VIEW;
}

static inline int32_t
level_count(const Level *level, int64_t member)
{
	return level->count != NULL ? level->count[member] : 1;
}

/* Each node in a group of its own. */
extern int32_t *level_singletons(Host *host, const Level *level);

/* Number the groups that are in use from 0, in place and by their first nodes. */
extern Components renumber_groups(Host *host, int32_t *group_of, int32_t nodes);

#endif
