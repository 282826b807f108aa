/*
 * setting.h
 *	  Give each vertex the class with the best score in one setting.
 */
#ifndef QDSFM_SETTING_H
#define QDSFM_SETTING_H

#include "core/learn/predictor.h"

extern const PredictorMethods setting_methods;

/* Add the contributions to the predictions that have been made; see flows.c. */
extern void explain_by_flows(Predictor *predictor, Explanation *found);

/* Let a class compete for a vertex, if it is labelled in the vertex's component. */
extern void prediction_offer(Prediction *best, int32_t vertex, const ClassScores *scores,
							 const Readouts *readouts, Readout readout);

/* Give a tie at zero to the nearest label, and clear the class if no label is upstream. */
static inline void
prediction_finish(Prediction *best, int32_t nearest_class)
{
	if (nearest_class == NO_CLASS || (best->tied && best->score == 0))
		best->class_id = nearest_class;
}

#endif
