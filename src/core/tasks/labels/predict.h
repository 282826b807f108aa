/*
 * predict.h
 *	  Give each vertex the class with the best score.
 */
#ifndef QDSFM_PREDICT_H
#define QDSFM_PREDICT_H

#include "core/tasks/labels/spread.h"

typedef struct Prediction
{
	int32_t class_id; /* NO_CLASS if no label reaches the vertex */
	bool given;		  /* the class is a known label */
	bool tied;		  /* another class has the same score and tie_break */
	double score;
	double tie_break;

	/* The next best score, or in a blend log sum exp of all others; -infinity if none. */
	double runner_up;
} Prediction;

#define NO_PREDICTION ((Prediction){.class_id = NO_CLASS, .runner_up = -INFINITY})

/* Let a class compete for a vertex, if it is labelled in the vertex's component. */
extern void prediction_offer(Prediction *best, int32_t vertex, const ClassScores *scores,
							 const Readouts *readouts, Readout readout);

/* Each vertex's own label, or NO_CLASS. */
extern int32_t *given_classes(Host *host, const Graph *graph, const Labels *labels);

/* The class of the label that is fewest edges upstream of each vertex, or NO_CLASS. */
extern int32_t *nearest_labels(Host *host, const Graph *graph, const Labels *labels);

/* Give a tie at zero to the nearest label, and clear the class if no label is upstream. */
static inline void
prediction_finish(Prediction *best, int32_t nearest_class)
{
	if (nearest_class == NO_CLASS || (best->tied && best->score == 0))
		best->class_id = nearest_class;
}

typedef struct Predictions
{
	Prediction *of; /* per vertex */
	Outcome outcome;
} Predictions;

/* The labelled vertices have their classes, and the others none yet. */
extern Predictions predictions_begin(Host *host, const Graph *graph, const Labels *labels);

/* Predict by a single setting. */
extern Predictions predict_labels(LabelSolver *solver, const Labels *labels, LabelSettings settings,
								  SolveLog *log);

#endif
