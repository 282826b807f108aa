/*
 * mincut.h
 *	  The smallest set that minimises its cut less the sum of its values.
 */
#ifndef QDSFM_MINCUT_H
#define QDSFM_MINCUT_H

#include "core/solve/solver.h"

#define DEFAULT_MINCUT_TOLERANCE 1e-10

typedef struct MinimumCut
{
	bool *selected;
	Outcome outcome; /* the set's objective, and a bound on how far that is above the minimum */
} MinimumCut;

/* Every term must be linear, and the method must have a gap. */
extern MinimumCut minimum_cut(Host *host, Graph *graph, const double *value,
							  const SolverSettings *settings, SolveLog *log);

#endif
