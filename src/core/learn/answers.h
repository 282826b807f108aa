/*
 * answers.h
 *	  What is known of the thing to predict, as numbers.
 *
 * Each answer has some "outputs": one if it is a number, or else one for each class or tag,
 * which is 1 if the answer has it.
 */
#ifndef QDSFM_ANSWERS_H
#define QDSFM_ANSWERS_H

#include "core/base/numbers.h"
#include "core/learn/holdout.h"
#include "core/learn/number_scale.h"

#define NO_CLASS (-1)

typedef struct Answers
{
	int32_t count;
	int32_t outputs;

	/* Per answer, in the order of the vertices or, until there is a graph, of the rows. */
	const int32_t *vertex;
	const int32_t *label;	 /* its class; for tags, see "start" */
	const uint32_t *id_hash; /* of its id, which unlike its number is the same in every call */
	const int32_t *row;		 /* NULL if there is no table */

	/* Only for tags: those of answer i increase from label[start[i]] up to label[start[i + 1]]. */
	const int64_t *start;

	/* Only for numbers, which are standardized. */
	const double *number;
	const NumberScale *scale;

	Holdout holdout;
} Answers;

/* Answers with the same unit are held out together. */
static inline uint32_t
answer_unit(const Answers *answers, int32_t i)
{
	return answers->holdout.keeps_groups_whole ? answers->holdout.group[answers->row[i]]
											   : answers->id_hash[i];
}

static inline bool
answers_are_classes(const Answers *answers)
{
	return answers->start == NULL && answers->number == NULL;
}

/* Where the class or the tags of answer i begin in "label", and those of the one before end. */
static inline int64_t
answer_start(const Answers *answers, int32_t i)
{
	return answers->start != NULL ? answers->start[i] : i;
}

static inline double
answer_output(const Answers *answers, int32_t i, int32_t output)
{
	if (answers->start == NULL)
		return answers->number != NULL ? answers->number[i] : answers->label[i] == output;

	int64_t low = answers->start[i];

	for (int64_t high = answers->start[i + 1]; low < high;)
	{
		int64_t middle = (low + high) / 2;

		if (answers->label[middle] < output)
			low = middle + 1;
		else
			high = middle;
	}
	return low < answers->start[i + 1] && answers->label[low] == output;
}

/* Of a class or a tag that has this share of so many answers.  Never infinite. */
static inline double
log_odds_of_share(double share, int32_t count)
{
	return log((share * count + 0.5) / ((1 - share) * count + 0.5));
}

/* Each output's mean over the answers. */
extern double *answers_means(Host *host, const Answers *answers);

/* A copy of the answers at these positions. */
extern Answers answers_select(Host *host, const Answers *answers, const int32_t *position,
							  int32_t count);

/* A copy of those that are marked. */
extern Answers answers_filter(Host *host, const Answers *answers, const bool *is_kept);

/* A copy of at most so many, which are spread evenly, in their order or shuffled. */
extern Answers answers_sample(Host *host, const Answers *answers, int32_t most, bool shuffled);

/* A table's answers, once each row has a vertex. */
extern Answers answers_on_graph(Host *host, const Answers *answers, const int32_t *vertex_of);

#endif
