/*
 * folds.h
 *	  Deal answers into the folds of a test: at random, by group or by time.
 */
#ifndef QDSFM_FOLDS_H
#define QDSFM_FOLDS_H

#include "core/learn/answers.h"

#define FOLDS 5
#define NO_FOLD (-1)

typedef struct Folds
{
	int count;	 /* that can be tested, which are the first; at most FOLDS */
	int32_t *of; /* per answer */

	/* If they are by time: when each begins, and perhaps the fold of each answer's group. */
	bool are_by_time;
	double start[FOLDS];
	const int32_t *of_group;
} Folds;

/* "random", "group" or "time". */
extern const char *split_name(const Holdout *holdout);

/* How many of these answers, or of all if "position" is NULL, are held out independently. */
extern int32_t count_units(Host *host, const Answers *answers, const int32_t *position,
						   int32_t count);

/*
 * Each answer's fold, whatever its time.  Folds differ by one unit at most, and each has its share
 * of a class.
 */
extern int32_t *deal_folds(Host *host, const Answers *answers, int32_t folds, int64_t seed);

/* Up to so many stretches of time, each with a share of the answers.  The latest is first. */
extern Folds deal_latest(Host *host, const Answers *answers, double share, int most);

/* The latest stretch alone, divided by group. */
extern Folds deal_latest_groups(Host *host, const Answers *answers, double share, int64_t seed);

/* May the predictions for a fold learn from this answer? */
extern bool fold_learns_from(const Folds *folds, int32_t fold, const Answers *answers, int32_t i);

/*
 * Divide some held-out answers into parts that say as little as can be about each other: stretches
 * of time if asked, or else whole groups.
 */
extern uint8_t *deal_parts(Host *host, const Answers *answers, const int32_t *position,
						   int32_t count, int parts, bool by_time);

#endif
