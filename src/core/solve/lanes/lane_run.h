/*
 * lane_run.h
 *	  Solve problems in lanes, and account for each as a solve of its own.
 */
#ifndef QDSFM_LANE_RUN_H
#define QDSFM_LANE_RUN_H

#include "core/solve/lanes/lane_solver.h"

typedef struct LaneProblems
{
	int lanes;	  /* the first so many are in use */
	int step;	  /* 1, or 2 if every second lane only mirrors the one before */
	double unit;  /* of x */
	bool certify; /* else the total gains only the status */
} LaneProblems;

/* Only the calling thread may have a log that keeps a trace. */
extern void lane_run(LaneSolve *solve, LaneStop stop, LaneProblems problems, SolveLog *log,
					 Outcome *total);

#endif
