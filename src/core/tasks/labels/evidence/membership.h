/*
 * membership.h
 *	  Predict a class from the edges that each vertex is in, by ridge regression.
 */
#ifndef QDSFM_MEMBERSHIP_H
#define QDSFM_MEMBERSHIP_H

#include "core/solve/lanes/lane_space.h"
#include "core/tasks/labels/evidence/block.h"
#include "core/tasks/labels/evidence/labelled_edges.h"

typedef struct Membership Membership;

/*
 * Prepare for the edges' labels, and any sets of them.  An exact regression is as exact as floats
 * allow; another stops when it is good enough to blend.
 */
extern Membership *membership_create(Host *host, Graph *graph, const LabelledEdges *edges,
									 bool exact);

/* An upper bound on what that allocates. */
extern int64_t membership_estimate_bytes(const Graph *graph, const Labels *labels,
										 int64_t labelled_members);

/* Name the sets that the next blocks will be of. */
extern void membership_use_sets(Membership *membership, const LabelSet *sets, int count);

/* Leave the block's scores in space->spare. */
extern void membership_scores(const Membership *membership, LaneSpace *space, const Block *block);

/*
 * After that, write what each edge adds to each member's score in a lane, indexed like the
 * hypergraph's members.  The rest is the intercept.
 */
extern void membership_parts(const Membership *membership, const LaneSpace *space, int lane,
							 double *part);

#endif
