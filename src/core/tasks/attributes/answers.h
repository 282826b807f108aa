/*
 * answers.h
 *	  What is known of the column to predict, as numbers.
 *
 * Each known row has some "outputs": one for a column of numbers, or else one for each class or
 * tag, which is 1 if the row has it.
 */
#ifndef QDSFM_ANSWERS_H
#define QDSFM_ANSWERS_H

#include "core/base/host.h"

typedef struct Answers
{
	int32_t count;
	int32_t outputs;

	/* Per answer. */
	const int32_t *row;		 /* increasing */
	const uint32_t *id_hash; /* as in a KnownLabel */
	const double *number;	 /* NULL for classes and tags */

	/* Those of answer i are distinct, and increase from tag[start[i]] up to tag[start[i + 1]]. */
	const int64_t *start;
	const int32_t *tag;

	double unit; /* what a difference of 1 between numbers was before they were standardized */
} Answers;

static inline double
answer_output(const Answers *answers, int32_t i, int32_t output)
{
	if (answers->number != NULL)
		return answers->number[i];

	int64_t low = answers->start[i];

	for (int64_t high = answers->start[i + 1]; low < high;)
	{
		int64_t middle = (low + high) / 2;

		if (answers->tag[middle] < output)
			low = middle + 1;
		else
			high = middle;
	}
	return low < answers->start[i + 1] && answers->tag[low] == output;
}

/* Each output's mean over the answers. */
static inline double *
answers_means(Host *host, const Answers *answers)
{
	double *mean = NEW_ZEROED(host, double, answers->outputs);

	for (int32_t i = 0; answers->number != NULL && i < answers->count; poll_at(host, i++))
		*mean += answers->number[i];
	for (int64_t i = 0; answers->number == NULL && i < answers->start[answers->count];
		 poll_at(host, i++))
		mean[answers->tag[i]]++;
	for (int32_t output = 0; output < answers->outputs; poll_at(host, output++))
		mean[output] /= answers->count > 0 ? answers->count : 1;
	return mean;
}

#endif
