/*
 * tested.h
 *	  Some held-out rows, with what was predicted for each and what was true.
 */
#ifndef QDSFM_TESTED_H
#define QDSFM_TESTED_H

#include "core/learn/candidates/candidates.h"
#include "core/learn/prediction.h"

/* Intervals come from leaving out each of so many parts of the rows. */
#define PARTS 20

/* Neighbouring stretches of time are alike, so those are fewer and longer. */
#define PARTS_BY_TIME 10

/* A tag is predicted if its probability is above this, or if it is its row's best. */
#define LIKELY 0.5

/* How one row's tags came out. */
typedef struct TagVerdict
{
	int32_t true_tags;
	int32_t likely;
	int32_t right; /* of those */
	bool best_is_true;
	double best; /* probability */
} TagVerdict;

static inline void
verdict_add(TagVerdict *verdict, double probability, bool is_true)
{
	verdict->likely += probability > LIKELY;
	verdict->right += probability > LIKELY && is_true;
	verdict->best_is_true = probability > verdict->best ? is_true : verdict->best_is_true;
	verdict->best = larger(verdict->best, probability);
}

/* F1 is the sum of the first over that of the second. */
static inline double
verdict_hits(const TagVerdict *verdict)
{
	return 2.0 * (verdict->likely > 0 ? verdict->right : verdict->best_is_true);
}

static inline double
verdict_tries(const TagVerdict *verdict)
{
	return larger(verdict->likely, 1) + verdict->true_tags;
}

/* Arrays have an entry per row, unless they say otherwise, and are NULL where they do not apply. */
typedef struct Tested
{
	const char *split; /* as split_name() */
	int32_t count;	   /* 0 if there was no test */
	int32_t units;	   /* as count_units() */
	int32_t outputs;
	double *guess; /* per output: its mean in all the answers */

	/* The parts by group or else at random, and those by time. */
	uint8_t *part;
	uint8_t *stretch;

	/*
	 * Classes and tags have a probability per output or else per candidate, and then for each other
	 * class.
	 */
	int32_t width;
	float *probability; /* by row, then that */
	ClassList *candidates;

	int32_t *label;		  /* the true class */
	bool *has_tag;		  /* like the probabilities */
	TagVerdict *verdicts; /* which count the rare tags too */

	double *number;
	Estimate *estimates;
} Tested;

/* For the answers at these positions, with nothing predicted yet.  Tags are not yet counted. */
extern Tested tested_create(Host *host, const Answers *answers, const int32_t *position,
							int32_t count, bool has_candidates);

/*
 * For classes, the probabilities are first set to scores.  This turns them into what they stand
 * for.
 */
extern void tested_take_softmax(Host *host, Tested *tested);

/* A copy of all its arrays, for which "allocate" must not return NULL. */
extern Tested tested_copy(const Tested *tested, void *(*allocate)(size_t bytes));

static inline float *
probabilities_of(const Tested *tested, int32_t row)
{
	return tested->probability + (int64_t) row * tested->width;
}

#endif
