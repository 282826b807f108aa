/*
 * pieces.h
 *	  Divide a hypergraph into parts by cutting pieces in two.
 */
#ifndef QDSFM_PIECES_H
#define QDSFM_PIECES_H

#include "core/solve/solver.h"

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
 * As partition_vertices().  A vertex's volume is at least its degree.  Parts are in any order.  The
 * budget is in incidences, summed over the pieces that are smoothed.
 */
extern Partition cut_into_parts(Host *host, Graph *graph, const double *volume, int32_t parts,
								int64_t budget, const PartitionSettings *settings,
								const SolverSettings *solver, SolveLog *log);

#endif
