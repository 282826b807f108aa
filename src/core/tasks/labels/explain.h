/*
 * explain.h
 *	  Split the score of a predicted label among the edges that gave it.
 */
#ifndef QDSFM_EXPLAIN_H
#define QDSFM_EXPLAIN_H

#include "core/tasks/labels/predict.h"

/* In place of an edge: the vertex's own label. */
#define OWN_LABEL (-1)

typedef struct Contribution
{
	int32_t vertex;
	int32_t edge;
	double amount;
} Contribution;

typedef VECTOR(Contribution) Contributions;

/* For the marked vertices, in vertex order, each with its largest first.  Zeros are left out. */
extern Contributions explain_labels(Host *host, const Hypergraph *graph, Spreader *spreader,
									const Labels *labels, const LabelSettings *settings,
									const Prediction *predictions, const bool *subject);

#endif
