/*
 * explain.h
 *	  Divide the score of a predicted label among the edges that gave it.
 */
#ifndef QDSFM_EXPLAIN_H
#define QDSFM_EXPLAIN_H

#include "core/tasks/labels/model.h"

/* Stands in for an edge's number for what no edge gave: the vertex's own label, or a blend's
 * biases. */
#define NO_EDGE (-1)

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

/* About what explaining a blend needs, besides what predicting by it does. */
extern int64_t explain_estimate_bytes(const Graph *graph);

/* Predict every vertex, and explain the marked ones.  The graph must hold its edges. */
extern Explanation explain_labels(const LabelModel *model, LabelSolver *solver,
								  const Labels *labels, const bool *subject, SolveLog *log);

#endif
