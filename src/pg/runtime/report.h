/*
 * report.h
 *	  Remember this connection's last solve.
 */
#ifndef QDSFM_LAST_RUN_H
#define QDSFM_LAST_RUN_H

#include "utils/jsonb.h"

#include "core/solve/solver.h"

typedef struct Run
{
	const char *function; /* a string constant */
	MethodId method;
	int64 vertices;
	int64 edges;
	int64 incidences;
	SolveLog log;
	double load_ms;
	double solve_ms;
	int64 memory_bytes;
	Jsonb *settings;
} Run;

/* Sums over several runs. */
typedef struct RunTotals
{
	int64 runs;
	double objective;
	double gap;
	bool gap_unknown; /* some method had none */
	bool unconverged; /* some run was */
	double load_ms;
	double solve_ms;
} RunTotals;

/* Keep a copy, in place of the one before. */
extern void last_run_record(const Run *run);

/* The totals of the runs since this was last called. */
extern RunTotals last_run_take_totals(void);

/* Drop the run, its trace and the totals. */
extern void last_run_forget(void);

#endif
