/*
 * vote.h
 *	  Score a class by the labels of the other members of a vertex's edges.
 */
#ifndef QDSFM_VOTE_H
#define QDSFM_VOTE_H

#include "core/tasks/labels/evidence/block.h"
#include "core/tasks/labels/evidence/labelled_edges.h"

/*
 * Write a block's scores, in the unit of the edges' weights.  A vertex never votes for itself, so
 * all the labels vote, whatever the block's sets hold out.
 */
extern void vote_scores(Host *host, const LabelledEdges *edges, const Block *block, Lanes *score);

/* Write what each edge adds to each member's score in a lane, indexed like the graph's members. */
extern void vote_parts(Host *host, const LabelledEdges *edges, const Block *block, int lane,
					   double *part);

#endif
