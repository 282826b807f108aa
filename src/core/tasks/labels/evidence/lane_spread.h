/*
 * lane_spread.h
 *	  Spread the labels of a block of classes at once, until the scores are good enough to blend.
 */
#ifndef QDSFM_LANE_SPREAD_H
#define QDSFM_LANE_SPREAD_H

#include "core/solve/lanes/lane_solver.h"
#include "core/tasks/labels/evidence/watch.h"

/* One of the solves that evidence comes from.  Its x is held as a multiple of the unit. */
typedef struct SpreadSource
{
	LabelSolver *solver;
	LabelSettings settings; /* with nothing unset */
	Precision precision;	/* for spread_labels() */
	double unit;
	LaneSolver *lanes; /* NULL if the classes are solved one by one, by spread_labels() */
} SpreadSource;

/* What a thread needs for that, besides a LaneSolve. */
typedef struct SpreadScratch
{
	LabelCounts *counts; /* per component */
	Watch watch;
} SpreadScratch;

/* These targets sum to 1 in each component, so its scores are multiplied by its count of labels. */
static inline bool
is_scaled_by_component(Targets targets)
{
	return targets == TARGETS_BALANCED || targets == TARGETS_SHARE;
}

/* Lanes are used only if no tolerance is set, since meeting one needs doubles. */
extern bool can_spread_in_lanes(Graph *graph, const SolverSettings *solver, LabelSettings settings);

/*
 * Leave x in the solve's space, and the block's counts in the scratch.  The total gains the status,
 * and the objective and gap if "certify" is set.  Only the calling thread may keep a trace.
 */
extern void lane_spread_run(const SpreadSource *source, LaneSolve *solve, SpreadScratch *scratch,
							const Block *block, bool certify, SolveLog *log, Outcome *total);

/* After that, visit each class as spread_labels() does when it is asked for flows. */
extern void lane_spread_visit(Host *host, const SpreadSource *source, const LaneSolve *solve,
							  const SpreadScratch *scratch, const Block *block,
							  void (*visit)(void *state, const ClassScores *scores), void *state);

#endif
