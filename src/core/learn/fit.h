/*
 * fit.h
 *	  Fit a blend to held-out answers, and measure what it is worth.
 */
#ifndef QDSFM_FIT_H
#define QDSFM_FIT_H

#include "core/learn/blend.h"

/* The ways of predicting that are tested besides each kind alone: the blend, and guessing. */
#define OTHER_WAYS 2

typedef struct SelfTest
{
	Tally *tallies;	   /* per way, the kinds first */
	FitRows by_output; /* for tags: the same, for one after another */
	Tested tested;	   /* the blend's predictions */

	/*
	 * If the set of all the answers fitted into lanes that the folds left idle: scores whose first
	 * rows are its own, and what their solves came to.  Otherwise NULL.
	 */
	Scores *ahead;
	Outcome ahead_outcome;
} SelfTest;

/* For a blend that was saved, and so has tested nothing. */
extern SelfTest test_create(Host *host, const Blend *blend);

/*
 * Fill in a blend of no weight.  If fewer than FEWEST_TO_FIT answers can be tested, none is, and
 * the blend is left alone.  But with attributes, for which nothing else will do, it then gets the
 * usual weights.
 */
extern SelfTest blend_fit(Host *host, Blend *blend, Evidence *evidence, SolveLog *log,
						  Outcome *total);

/* The rows about the whole, and then those about each output. */
extern FitRows describe_test(Host *host, const SelfTest *test, const Blend *blend,
							 const Answers *answers);

#endif
