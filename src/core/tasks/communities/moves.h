/*
 * moves.h
 *	  Move nodes, one at a time, to the groups where they add most to the modularity.
 */
#ifndef QDSFM_MOVES_H
#define QDSFM_MOVES_H

#include "core/tasks/communities/level.h"

typedef struct MoveRules
{
	double resolution;
	double largest_volume; /* that a group may grow to */
	int most_passes;

	/* Optional, per node: the weight of ties that its first move must gain.  That sets it to 0. */
	double *price;

	/* Optional, per node.  The nodes must start alone, and then join only their own kind. */
	const int32_t *kind;
} MoveRules;

/* A level, ready for moves.  Groups are numbered below its count of nodes. */
typedef struct Mover Mover;

extern Mover *mover_create(Host *host, const Level *level, MoveRules rules, Random *random);

/* Go on until few nodes want to move.  Returns about how much the modularity rose. */
extern double move_nodes(Mover *mover, int32_t *group_of);

/* Divide each of these groups into small connected ones. */
extern int32_t *split_groups(Mover *mover, const int32_t *group_of);

#endif
