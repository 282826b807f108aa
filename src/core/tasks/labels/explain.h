/*
 * explain.h
 *	  Divide the score of a predicted label among the edges that gave it.
 */
#ifndef QDSFM_EXPLAIN_H
#define QDSFM_EXPLAIN_H

#include "core/tasks/labels/predict.h"

/* Stands in for an edge's number when the contribution is from the vertex's own label. */
#define OWN_LABEL (-1)

typedef struct Contribution
{
	int32_t vertex;
	int32_t edge;
	double amount;
} Contribution;

typedef struct Explanation
{
	Predictions predictions; /* its outcome includes the solves that explain them */

	/* In vertex order, each with its largest first.  Zeros are left out. */
	VECTOR(Contribution) contributions;
} Explanation;

/* Predict every vertex, and explain the marked ones.  The graph must hold its edges. */
extern Explanation explain_labels(LabelSolver *solver, const Labels *labels, LabelSettings settings,
								  const bool *subject, SolveLog *log);

#endif
