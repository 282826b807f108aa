/*
 * folds.h
 *	  Hold out some of the labels, to test what the others predict.
 */
#ifndef QDSFM_FOLDS_H
#define QDSFM_FOLDS_H

#include "core/tasks/labels/predict.h"

#define FOLDS 5

/* With more labels than FOLDS times this, there are more folds. */
#define MOST_HELD_OUT 4000

typedef struct Fold
{
	Labels training;

	/* The fold's own labels, less any that nothing can predict. */
	Labels held_out;
	int32_t *nearest; /* as nearest_labels(), from the training labels */
} Fold;

/* Each label's fold.  The folds differ in size by one at most, and each has its share of a class.
 */
extern int32_t *deal_folds(Host *host, const Labels *labels, int32_t folds, int64_t seed);

/* Without attributes, that is those which no training label reaches. */
extern Fold fold_create(Host *host, const LabelSolver *solver, const Labels *labels,
						const int32_t *fold_of, int32_t number);

#endif
