/*
 * partition.h
 *	  Divide a hypergraph into parts that few edges join.
 */
#ifndef QDSFM_PARTITION_H
#define QDSFM_PARTITION_H

#include "core/tasks/communities/previous.h"
#include "core/tasks/cuts/pieces.h"

/* Only the order of the scores matters, so they need not be precise. */
#define DEFAULT_PARTITION_TOLERANCE 1e-4

/*
 * No part is empty, so there must be at least as many vertices as parts.  Previous parts, if there
 * are about as many, change only for a clear gain.
 */
extern Partition partition_vertices(Host *host, Graph *graph, int32_t parts, Previous previous,
									const PartitionSettings *settings, const SolverSettings *solver,
									SolveLog *log);

#endif
