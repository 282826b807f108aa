/*
 * vote.h
 *	  Score a class by the labels of the other members of a vertex's edges.
 */
#ifndef QDSFM_VOTE_H
#define QDSFM_VOTE_H

#include "core/tasks/labels/spread.h"

/*
 * Write each vertex's score for a class.  If "part" is not NULL, also write what each edge adds to
 * each member's score, indexed like the members.  The edges' direction and costs are ignored.
 */
extern void vote_scores(Host *host, const Hypergraph *graph, const Labels *labels, int32_t class_id,
						double *score, double *part);

#endif
