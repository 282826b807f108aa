/*
 * membership.h
 *	  Predict a class from the edges that each vertex is in, by ridge regression.
 */
#ifndef QDSFM_MEMBERSHIP_H
#define QDSFM_MEMBERSHIP_H

#include "core/tasks/labels/spread.h"

typedef struct Membership Membership;

/* The graph must hold its edges.  Their direction and their costs are ignored. */
extern Membership *membership_create(Host *host, Graph *graph, const Labels *labels);

/* An upper bound on what that allocates. */
extern int64_t membership_estimate_bytes(const Graph *graph, const Labels *labels);

/*
 * Write each vertex's score for a class.  If "part" is not NULL, also write what each edge adds to
 * each member's score, indexed like the hypergraph's members.  The rest is the intercept.
 */
extern void membership_scores(Membership *membership, int32_t class_id, double *score,
							  double *part);

#endif
