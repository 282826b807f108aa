/*
 * mincut.h
 *	  The smallest set that minimises its cut less the sum of its values.
 */
#ifndef QDSFM_MINCUT_H
#define QDSFM_MINCUT_H

#include "core/solve/solver.h"

#define DEFAULT_MINCUT_TOLERANCE 1e-10

/*
 * Every term must be linear, and the method must have a gap.  The log's objective becomes the
 * set's, and its gap a bound on how far that is above the minimum.
 */
extern bool *minimum_cut(Host *host, const Hypergraph *graph, const double *value,
						 const SolverSettings *settings, SolveLog *log);

#endif
