/*
 * rare_tags.h
 *	  Predict the tags that get no place in the blend, all at once.
 */
#ifndef QDSFM_RARE_TAGS_H
#define QDSFM_RARE_TAGS_H

#include "core/learn/fit.h"

/* A tag's votes, and its score in a regression. */
#define RARE_TAG_INPUTS 2

typedef struct RareTags
{
	Answers answers; /* with those tags alone */

	/* One logistic curve for them all. */
	double weight[RARE_TAG_INPUTS];
	double intercept;
} RareTags;

/*
 * Leave the dataset only the commonest tags, numbered anew, and return their old numbers.  There
 * will be enough of them to fill lists of this length, and any wanted tag is one.  Any others go
 * into "rare".
 */
extern const int32_t *set_rare_tags_apart(Dataset *dataset, int32_t list_length, int32_t wanted,
										  RareTags *rare);

/*
 * Fit the curve to the examples of the blend's test, and add the rare tags to its tallies.  Only
 * the blend predicts them, and so every other way misses them all.
 */
extern void rare_tags_fit(RareTags *rare, const Dataset *dataset, Tally *tallies, int kinds);

extern void rare_tags_offer(const RareTags *rare, SetGroup *group, const Results *results);

#endif
