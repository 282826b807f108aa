/*
 * value_spread.h
 *	  Give each row a weighted mean of the known values near it in the graph.
 */
#ifndef QDSFM_VALUE_SPREAD_H
#define QDSFM_VALUE_SPREAD_H

#include "core/solve/batch.h"
#include "core/solve/lanes/lane_solver.h"
#include "core/tasks/values/value_folds.h"

typedef struct ValueSpread
{
	const ValueTask *task;
	const ValueFolds *folds;
	const double *degree;
	double typical_degree;
	double beta;

	/* One of these solves.  The second may be used only on the calling thread. */
	LaneSolver *lanes;
	Scheduler *scheduler;

	/* Per row: 1 over what it gets when every known value is 1. */
	Lanes *per_spread;
	Lanes *per_vote;
} ValueSpread;

/* One thread's arrays, and the work that it has done. */
typedef struct SpreadWork
{
	LaneSpace space;
	LaneSolve solve;
	SolveLog log;
	Outcome outcome;
} SpreadWork;

extern ValueSpread value_spread_create(Host *host, const ValueTask *task, const ValueFolds *folds);

/* Call once, before the next two. */
extern void value_spread_measure(ValueSpread *spread, Host *host, SpreadWork *work);

/* From a value per answer, in so many lanes, to a mean per row. */
extern void spread_values(const ValueSpread *spread, SpreadWork *work, const Lanes *value,
						  int lanes, Lanes *mean);
extern void vote_on_values(const ValueSpread *spread, LaneSpace *space, const Lanes *value,
						   Lanes *mean);

#endif
