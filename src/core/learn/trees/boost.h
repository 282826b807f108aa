/*
 * boost.h
 *	  Gradient boosting: a sum of small trees, each fitted to what those before it got wrong.
 */
#ifndef QDSFM_BOOST_H
#define QDSFM_BOOST_H

#include "core/learn/answers.h"
#include "core/learn/trees/grow.h"

typedef struct BoostSettings
{
	int bins;	/* the most that a number is cut into */
	int rounds; /* the most trees */
	float rate; /* the share of each tree that is added */
	int leaves;
	int depth;
	int32_t fewest_rows; /* in a leaf */
	float penalty;		 /* on the square of a leaf's value */

	/* Each tree sees these shares.  The rows that it does not see tell when to stop. */
	double share_of_inputs;
	double share_of_rows;
} BoostSettings;

/* Those for so many answers. */
extern BoostSettings usual_boosting(int32_t answers);

typedef struct BoostProblem
{
	TreeInputs inputs;
	const Answers *answers;
	const double *mean; /* of each output */
	RowList predicted;
	BoostSettings settings;
	uint64_t seed;
} BoostProblem;

/* Two classes have one score, which is the second's.  Otherwise each output has its own. */
static inline int32_t
count_boosted(const Answers *answers)
{
	return answers_are_classes(answers) && answers->outputs == 2 ? 1 : answers->outputs;
}

typedef struct Booster Booster;

/* This allocates all that a fit needs, so that any thread can run it. */
extern Booster *booster_create(Host *host, BoostProblem problem);
extern int64_t booster_estimate_bytes(int64_t inputs, const Answers *answers, int32_t predicted);

/* Write the scores of the predicted rows, one row after another: numbers, or else log odds. */
extern void booster_run(Booster *booster, Crew crew, float *score);

#endif
