/*
 * value_task.h
 *	  A number, or some tags, to predict for each row of a table.
 *
 * Unlike classes, these do not compete: each output has its own evidence, and its own blend.
 */
#ifndef QDSFM_VALUE_TASK_H
#define QDSFM_VALUE_TASK_H

#include "core/solve/solver.h"
#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/attributes.h"

typedef struct ValueTask
{
	Host *host;
	Graph *graph;
	SolverSettings
		settings; /* resolved; with a tolerance of NaN, solves are good enough to blend */
	const Attributes *attributes;
	const Answers *answers; /* numbers among them must be standardized */
	bool held_out;			/* predict the known rows too, each without its fold */
	SolveLog *log;
	Outcome *total;
} ValueTask;

/* Each scores a row by how far above its mean it expects an output to be. */
typedef enum ValueEvidenceKind
{
	BY_ATTRIBUTES, /* a regression on the row's attributes */
	BY_JOINT,	   /* the same on those and the edges that it is in */
	BY_VOTE,	   /* the mean of the known outputs in its edges */
	BY_SPREAD,	   /* a mean that the solver spreads further */
	BY_RESIDUALS,  /* the same of what the attributes got wrong */
	VALUE_KINDS
} ValueEvidenceKind;

/* Two kinds take no heed of direction. */
static inline bool
value_kind_is_available(const Graph *graph, ValueEvidenceKind kind)
{
	return !graph->traits.directed || (kind != BY_JOINT && kind != BY_VOTE);
}

#endif
