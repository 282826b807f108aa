/*
 * spread.h
 *	  Spread known labels over a hypergraph, one class at a time.
 */
#ifndef QDSFM_SPREAD_H
#define QDSFM_SPREAD_H

#include "core/tasks/labels/readout.h"
#include "core/solve/solver.h"

#define NO_CLASS (-1)

/* The value that class k's solve gives a labelled vertex, in k and not in k. */
typedef enum Targets
{
	TARGETS_AUTO,
	TARGETS_BALANCED,  /* 1/n_k and -1/(n - n_k), counted within the component */
	TARGETS_SIGNED,	   /* 1 and -1 */
	TARGETS_INDICATOR, /* 1 and 0 */
	TARGETS_SHARE	   /* 1/n_k and 0 */
} Targets;

/* How targets l and degrees d make the problem. */
typedef enum Normalize
{
	NORMALIZE_AUTO,
	NORMALIZE_DEGREE,	 /* W = beta d, a = l/d */
	NORMALIZE_SYMMETRIC, /* W = beta d, a = l/sqrt(d) */
	NORMALIZE_NONE		 /* W = beta, a = l */
} Normalize;

typedef struct LabelSettings
{
	double beta; /* NaN if not set */
	Targets targets;
	Normalize normalize;
	Readout readout;
} LabelSettings;

typedef struct KnownLabel
{
	int32_t vertex;
	int32_t class_id;
} KnownLabel;

/* No vertex stands twice. */
typedef struct Labels
{
	int32_t classes;
	int32_t count;
	const KnownLabel *items;
} Labels;

/* The result for one class.  The arrays last until the next class. */
typedef struct ClassScores
{
	int32_t class_id;
	const double *x;
	const int32_t *component_of;
	const int32_t *labels_in; /* per component, the vertices labelled with this class */

	/* For chosen classes only: x solves this problem, times the sign, which is -1 for a mirror. */
	Problem problem;
	double sign;
} ClassScores;

/* What to do with each class. */
typedef struct Spreading
{
	void (*visit)(void *state, const ClassScores *scores);
	void *state;
	const bool *classes; /* those to solve for; NULL for all */
	bool rough;			 /* good enough to compare settings by */
} Spreading;

/* A solver for a hypergraph, with what spreading needs besides. */
typedef struct Spreader Spreader;

/* With a tolerance of NaN, solves go on until the labels have settled. */
extern Spreader *spreader_create(Host *host, const Hypergraph *graph,
								 const SolverSettings *settings, SolveLog *log);

extern const double *spreader_degrees(const Spreader *spreader);

/* The number of vertices in components that have no label. */
extern int32_t spreader_count_unreached(Spreader *spreader, const Labels *labels);

/* Solve for each class in turn, with nothing unset.  No vertices-by-classes array is kept. */
extern void spread_labels(Spreader *spreader, const Labels *labels, const LabelSettings *settings,
						  const Spreading *spreading);

/*
 * The same in two steps, so that several settings can share the threads.  All that is queued must
 * have the same labels, and last until the finish.
 */
extern void spreader_queue(Spreader *spreader, const Labels *labels, const LabelSettings *settings,
						   const Spreading *spreading);
extern void spreader_finish(Spreader *spreader);

/* During a visit for chosen classes: as solver_flows(). */
extern void spreader_flows(Spreader *spreader, double *flow);

#endif
