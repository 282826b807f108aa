/*
 * partition.h
 *	  Divide a hypergraph into parts that few edges join.
 */
#ifndef QDSFM_PARTITION_H
#define QDSFM_PARTITION_H

#include "core/solve/solver.h"
#include "core/tasks/communities/previous.h"

/* Only the order of the scores matters, so they need not be precise. */
#define DEFAULT_PARTITION_TOLERANCE 1e-4

typedef struct PartitionSettings
{
	int64_t starts;	  /* per cut */
	double min_share; /* no cut leaves a side less than this much of an even part's volume */
	bool coarsen;	  /* may a large hypergraph be shrunk to its communities first? */
} PartitionSettings;

#define DEFAULT_PARTITION_SETTINGS                                                                 \
	((PartitionSettings){.starts = 4, .min_share = 0.2, .coarsen = true})

typedef struct Partition
{
	int32_t *part_of; /* numbered from 0, in the order of their first vertices */
	Outcome outcome;
} Partition;

/*
 * No part is empty, so there must be at least as many vertices as parts.  Previous parts, if there
 * are about as many, change only for a clear gain.
 */
extern Partition partition_vertices(Host *host, Graph *graph, int32_t parts, Previous previous,
									const PartitionSettings *settings, const SolverSettings *solver,
									SolveLog *log);

#endif
