/*
 * spread.h
 *	  Spread known labels over a graph, with one problem per class.
 */
#ifndef QDSFM_SPREAD_H
#define QDSFM_SPREAD_H

#include "core/graph/readout.h"
#include "core/learn/answers.h"
#include "core/solve/batch.h"

/* The value that class k's solve gives a labelled vertex, in k and not in k. */
typedef enum Targets
{
	TARGETS_AUTO,
	TARGETS_BALANCED,  /* 1/n_k and -1/(n - n_k), counted within the component */
	TARGETS_SIGNED,	   /* 1 and -1 */
	TARGETS_INDICATOR, /* 1 and 0 */
	TARGETS_SHARE	   /* 1/n_k and 0 */
} Targets;

/* How W and a follow from the targets l and the degrees d. */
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

/* The result for one class.  The arrays last until the next class. */
typedef struct ClassScores
{
	int32_t class_id;
	const double *x;
	const int32_t *component_of;
	const int32_t *labels_in; /* per component, the vertices labelled with this class */
	double sign;			  /* -1 if x is the negative of what was solved for, else 1 */

	/* Only if flows were asked for: what was solved, and its flows as solver_flows() gives them. */
	const Problem *problem;
	const double *flow;
} ClassScores;

/* Ends a solve that has no signal, because no unlabelled vertex gets a score. */
#define LAST_RESORT_TOLERANCE 1e-13

/* When a solve may stop, if the settings have no tolerance. */
typedef enum Precision
{
	PRECISION_SETTLED,	/* when no label would change by going on */
	PRECISION_EVIDENCE, /* when the scores are good enough to blend */
	PRECISION_ROUGH /* when they are good enough to compare settings by, whatever the tolerance */
} Precision;

/* One set of labels to spread with one setting, and what to do with each class's scores. */
typedef struct Spread
{
	const Answers *labels;
	LabelSettings settings; /* with nothing unset */
	void (*visit)(void *state, const ClassScores *scores);
	void *state;
	Precision precision;
	bool with_flows;

	/* Optional: just these classes.  If there are only two, both may be visited. */
	const int32_t *classes;
	int32_t class_count;
} Spread;

/* The graph, settings and scheduler that all label tasks on one graph share. */
typedef struct LabelSolver
{
	Host *host;
	Graph *graph;
	SolverSettings settings; /* with a tolerance of NaN, solves go on until the labels settle */
	const double *degree;
	Scheduler *scheduler;
} LabelSolver;

extern LabelSolver *label_solver_create(Host *host, Graph *graph, const SolverSettings *settings);

/* Fill in the settings that are unset by a rule, from the graph's shape alone. */
extern LabelSettings settings_by_rule(const LabelSolver *solver, const Answers *labels,
									  LabelSettings given);

/* The beta that spreads as far under this normalisation as the given one does under the usual. */
extern double beta_for(const LabelSolver *solver, Normalize normalize, double beta);

/* Solve for the classes of all these as one batch.  No vertices-by-classes array is kept. */
extern void spread_labels(LabelSolver *solver, const Spread *spreads, int count, SolveLog *log,
						  Outcome *total);

/* A labelled vertex's target l for a class, given the counts of labels in its component. */
static inline double
label_target(Targets targets, bool in_class, double class_labels, double all_labels)
{
	switch (targets)
	{
		case TARGETS_SIGNED:
			return in_class ? 1 : -1;
		case TARGETS_INDICATOR:
			return in_class ? 1 : 0;
		case TARGETS_SHARE:
			return in_class ? 1 / class_labels : 0;
		default:
			return in_class ? 1 / class_labels : -1 / (all_labels - class_labels);
	}
}

/* An isolated vertex stands in as degree 1, only to keep its W positive. */
static inline double
normalizing_degree(Normalize normalize, double degree)
{
	return normalize == NORMALIZE_NONE || degree == 0 ? 1 : degree;
}

/* The value a of a vertex with this target and degree. */
static inline double
label_value(Normalize normalize, double target, double degree)
{
	double divisor = normalizing_degree(normalize, degree);

	return target / (normalize == NORMALIZE_SYMMETRIC ? sqrt(divisor) : divisor);
}

/* Are there two classes, of which the second's x is the negative of the first's? */
static inline bool
is_mirrored(const Graph *graph, const Answers *labels, Targets targets)
{
	return labels->outputs == 2 && !graph->traits.asymmetric &&
		   (targets == TARGETS_BALANCED || targets == TARGETS_SIGNED);
}

/* The number of vertices in components that have no label. */
extern int32_t count_unreached(LabelSolver *solver, const Answers *labels);

#endif
