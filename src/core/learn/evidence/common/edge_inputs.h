/*
 * edge_inputs.h
 *	  What the answers in a row's edges say, as inputs for trees.
 */
#ifndef QDSFM_EDGE_INPUTS_H
#define QDSFM_EDGE_INPUTS_H

#include "core/learn/evidence/producer.h"
#include "core/learn/trees/bins.h"

/* An upper bound on their number, and on the memory that making them takes besides. */
extern int count_edge_inputs(const Dataset *dataset);
extern int64_t edge_inputs_estimate_bytes(const Dataset *dataset);

/* From the set's answers.  This overwrites the job's space. */
extern void add_edge_inputs(Host *host, const Job *job, const TrainingSet *set, int most_bins,
							TreeInputs *inputs);

#endif
