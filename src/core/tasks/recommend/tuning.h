/*
 * tuning.h
 *	  Choose the settings that best find hidden purchases, and test them on others.
 */
#ifndef QDSFM_TUNING_H
#define QDSFM_TUNING_H

#include "core/tasks/recommend/scoring.h"

#define FEWEST_TESTED_EDGES 30

/* A mean over the tested edges. */
typedef struct Measure
{
	double mean;
	double standard_error;
	double baseline; /* the mean of the bestsellers */
} Measure;

typedef struct RecommendTest
{
	int32_t tested; /* edges; 0 if there were too few, and then the rest is not set */
	Measure recall;
	Measure ndcg;
	bool beats_bestsellers; /* by more than chance would */
} RecommendTest;

/* Do the purchases and the query give this setting anything to act on? */
extern bool setting_applies(RecommendSetting setting, const Purchases *purchases, bool repeats);

/*
 * Fill in the settings that are NaN, and test the best k.  If none of those applies, there is
 * no test, and this returns false.  Of the query, only k, repeats and threads count.
 */
extern bool tune_recommendations(Host *host, const Purchases *purchases, const OfferQuery *query,
								 RecommendSettings *settings, RecommendTest *test);

#endif
