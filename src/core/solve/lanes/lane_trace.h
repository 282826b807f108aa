/*
 * lane_trace.h
 *	  The convergence curves of problems that are solved in lanes.
 */
#ifndef QDSFM_LANE_TRACE_H
#define QDSFM_LANE_TRACE_H

#include "core/solve/lanes/lane_solver.h"

typedef struct LaneTrace LaneTrace;

/* Change a rule for stopping so that it also measures every epoch.  For the calling thread only. */
extern LaneTrace *lane_trace_begin(const LaneSolve *solve, int32_t vertices, LaneStop *stop);

/* Add a lane's curve to the log as that of its next solve, with the certificates times the unit. */
extern void lane_trace_keep(const LaneTrace *trace, int lane, double unit, SolveLog *log);

extern void lane_trace_end(LaneTrace *trace);

#endif
