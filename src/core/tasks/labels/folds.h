/*
 * folds.h
 *	  Hold out some of the labels, to test what the others predict.
 */
#ifndef QDSFM_FOLDS_H
#define QDSFM_FOLDS_H

#include "core/tasks/labels/predict.h"

typedef struct Fold
{
	Labels training;

	/* The fold's own labels, less those that no training label reaches and so none can predict. */
	Labels held_out;
	int32_t *nearest;	/* as nearest_labels(), from the training labels */
	Readouts *readouts; /* for the held-out vertices */
} Fold;

/* Each label's fold.  Dealing them out class by class gives every fold its share of each. */
extern int32_t *deal_folds(Host *host, const Labels *labels, int32_t folds, int64_t seed);

extern Fold fold_create(Host *host, Graph *graph, const Labels *labels, const int32_t *fold_of,
						int32_t number);

#endif
