/*
 * edge_sums.h
 *	  Sums over the edges in a job's lanes, whatever those hold and wherever the edges are.
 */
#ifndef QDSFM_EDGE_SUMS_H
#define QDSFM_EDGE_SUMS_H

#include "core/learn/evidence/producer.h"

/* As a LaneKernel's add_edge_sums(), on the pairs of the job's space. */
extern void job_sum_edges(const Job *job, float factor, EdgeSum kind);

/*
 * The same, but it may skip the edges in which no member has an answer.  That will do if only those
 * members are given anything, or if the sums are only for held-out rows.
 */
extern void job_sum_labelled_edges(const Job *job, EdgeSum kind);

/* The same on other edges.  If the block has candidates, give those of these edges' vertices. */
extern void job_sum_strips(const Job *job, const EdgeStrips *edges, const ClassList *candidates,
						   float factor, EdgeSum kind);

/* Set each pair to a vertex's value and a sum of 0.  The second then sums the edges. */
extern void job_give_values(const Job *job, const Lanes *value);
extern void job_sum_values(const Job *job, const Lanes *value, EdgeSum kind);

/* Per vertex: 1 over the weight that its sums have, or 0 if it is no edge's target. */
extern const float *invert_target_weights(Host *host, Graph *graph);

/* The READOUT_EDGE_VOTE of space->x, in its value, but 0 for a vertex that is no target. */
extern void find_edge_votes(const Job *job);

/*
 * In explain(): deliver what each edge adds to the sums of the values that are given in the pairs,
 * times the vertex's factor and the unit.
 */
extern void deliver_summands(const Job *job, int kind, EdgeSum sum, const Lanes *factor,
							 double unit);

/*
 * Or divide scores among the edges in proportion to those summands, in which negative values count
 * as 0.  This leaves out the labelled vertices, and overwrites the scores.
 */
extern void deliver_shares(const Job *job, int kind, EdgeSum sum, Lanes *score, double unit);

#endif
