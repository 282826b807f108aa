/*
 * report.h
 *	  What a solving call did, for its warnings and for qdsfm_last_run().
 */
#ifndef QDSFM_REPORT_H
#define QDSFM_REPORT_H

#include "utils/jsonb.h"

#include "pg/runtime/call.h"

typedef struct Report
{
	Call *call;
	const SolverSettings *solver; /* NULL for a task that needs none */
	const Graph *graph;
	const char *method; /* a string constant, for such a task */
	SolveLog log;		/* for the tasks to count their work in */
	Outcome outcome;
	double load_ms;
	double solve_ms;
	double output_ms; /* spent returning rows before the solve ended */
} Report;

/* The part of a Report that the connection keeps for qdsfm_last_run(). */
typedef struct LastRun
{
	const char *function; /* a string constant */
	const char *method;	  /* likewise */
	bool has_gap;
	int64 vertices;
	GraphSize size;
	SolveLog log;
	Outcome outcome; /* its objective is NaN if the task has none */
	double load_ms;
	double solve_ms;
	int64 memory_bytes;
	Jsonb *settings;
} LastRun;

/* Start the solve's clock.  The time so far counts as loading. */
extern Report *report_begin(Call *call, const SolverSettings *solver, const Graph *graph);

extern Report *report_begin_without_solver(Call *call, const char *method, const Graph *graph);

/* Stop the clock, and warn if a solver did not converge. */
extern void report_solved(Report *report, Outcome outcome);

/* Keep the report, with the settings that would repeat the run, and end the call. */
extern Datum report_end(Report *report, const Jsonb *settings);

/* NULL if there is none that this role may see. */
extern const LastRun *last_run(void);

#endif
