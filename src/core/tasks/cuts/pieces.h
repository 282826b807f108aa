/*
 * pieces.h
 *	  Divide a hypergraph into parts by cutting pieces in two.
 */
#ifndef QDSFM_PIECES_H
#define QDSFM_PIECES_H

#include "core/tasks/cuts/partition.h"

/*
 * As partition_vertices().  A vertex's volume is at least its degree.  Parts are in any order.  The
 * budget is in incidences, summed over the pieces that are smoothed.
 */
extern Partition cut_into_parts(Host *host, Graph *graph, const double *volume, int32_t parts,
								int64_t budget, const PartitionSettings *settings,
								const SolverSettings *solver, SolveLog *log);

#endif
