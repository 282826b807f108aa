/*
 * problem.h
 *	  A problem, the settings to solve it with, and the record of how that went.
 */
#ifndef QDSFM_PROBLEM_H
#define QDSFM_PROBLEM_H

#include "core/base/simd_level.h"
#include "core/graph/graph.h"
#include "core/solve/terms/term.h"

/* In the order of the table in solver.c. */
typedef enum MethodId
{
	METHOD_AUTO,
	METHOD_RCD,
	METHOD_RCD_PLAIN,
	METHOD_AP,
	METHOD_PDHG,
	METHOD_SUBGRADIENT,
	METHOD_CG,
	METHOD_COUNT
} MethodId;

typedef enum Model
{
	MODEL_HYPERGRAPH,
	MODEL_CLIQUE /* replace each edge by a clique, which makes the problem linear */
} Model;

typedef struct SolverSettings
{
	MethodId method;
	Projection projection;
	Model model;
	bool trace;
	double tolerance;	/* stop when gap <= tolerance * objective */
	int64_t max_epochs; /* per solve */
	int64_t seed;
	SimdLevel simd;		/* the widest instruction set to use */
	int threads;		/* the most to use; 0 means 1 */
	int64_t split_size; /* split solves of this many incidences; 0 leaves it to the method */
	bool whole_epochs;	/* split them as version 1.0.0 did, with no phases and no fringes */
} SolverSettings;

#define DEFAULT_TOLERANCE 1e-6
#define DEFAULT_MAX_EPOCHS 100000

/* From best to worst. */
typedef enum SolveStatus
{
	SOLVE_CONVERGED,
	SOLVE_AT_ROUNDING, /* rounding keeps the gap above the tolerance */
	SOLVE_OUT_OF_EPOCHS
} SolveStatus;

/* How good an answer is.  For several solves, it holds the sums and the worst status. */
typedef struct Outcome
{
	double objective;
	double gap;
	SolveStatus status;
} Outcome;

typedef struct TracePoint
{
	int64_t solve; /* from 1 */
	int64_t epoch;
	double elapsed_ms; /* in this solve, less what tracing took */
	Certificate certificate;
} TracePoint;

/* The work that some solves took.  All zeros is an empty log that keeps no trace. */
typedef struct SolveLog
{
	int64_t solves;
	int64_t epochs;
	Host *trace_host; /* where the trace is kept, if one is wanted */
	VECTOR(TracePoint) trace;
} SolveLog;

typedef struct Problem Problem;

/* A solve at one of its gap checks.  x may be off by a constant. */
typedef struct Checkpoint
{
	Host *host;
	const Problem *problem;
	const double *x;
	const double *outflow;
	double gap;
} Checkpoint;

/* A second way for a solve to end: at each check, target returns a gap that is small enough. */
typedef struct StopRule
{
	double (*target)(void *state, const Checkpoint *now);
	void *state;
} StopRule;

struct Problem
{
	const double *value;  /* a */
	const double *weight; /* W, all positive */
	const bool *labelled; /* optional: the vertices whose value is known, not just a default */
	bool nonnegative;	  /* require x >= 0; only METHOD_RCD can, on one thread */
	StopRule stop;		  /* optional */
};

#endif
