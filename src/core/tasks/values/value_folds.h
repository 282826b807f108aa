/*
 * value_folds.h
 *	  Which answers are held out, and which lanes of a block learn from which.
 *
 * Set 0 is all the answers, and each later set is all but one fold.  A block has every set of a few
 * outputs side by side, so it has all that is needed to fit their blends and to apply them.
 */
#ifndef QDSFM_VALUE_FOLDS_H
#define QDSFM_VALUE_FOLDS_H

#include "core/base/lanes.h"
#include "core/tasks/values/value_task.h"

#define ALL_ANSWERS 0

typedef struct ValueFolds
{
	int sets;
	uint8_t *lacked_by; /* per answer: the set that holds it out, or else ALL_ANSWERS */

	/* The held-out answers that blends are fitted to; none if there are too few. */
	int32_t tested;
	int32_t *answer;
} ValueFolds;

extern ValueFolds value_folds_deal(Host *host, const ValueTask *task);

static inline int
outputs_per_block(const ValueFolds *folds)
{
	return LANE_COUNT / folds->sets;
}

/* 1 in the lanes that may learn from this answer, and else 0. */
static inline Lanes
lanes_that_use(const ValueFolds *folds, int32_t answer)
{
	Lanes use = zero_lanes;

	for (int lane = 0; lane < outputs_per_block(folds) * folds->sets; lane++)
		LANE(use, lane) = (float) (lane % folds->sets == ALL_ANSWERS ||
								   lane % folds->sets != folds->lacked_by[answer]);
	return use;
}

#endif
