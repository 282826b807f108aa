/*
 * ballot.h
 *	  Add up lists of classes, and keep the best few.
 */
#ifndef QDSFM_BALLOT_H
#define QDSFM_BALLOT_H

#include <string.h>

#include "core/learn/candidates/candidates.h"

/* A class with less than this share of the best one's votes is dropped. */
#define LEAST_VOTE_SHARE 0.02f

/* Some classes and their votes, the most first.  All zeros is an empty list. */
typedef struct Votes
{
	int32_t class_id[CANDIDATES];
	float amount[CANDIDATES]; /* 0 past the last */
} Votes;

typedef struct Ballot
{
	float *amount;	/* per class */
	int32_t *named; /* the classes whose amount is not 0 */
	int32_t count;
} Ballot;

#define BALLOT_BYTES_PER_CLASS 8

static inline Ballot
ballot_create(Host *host, int32_t classes)
{
	return (Ballot){NEW_ZEROED(host, float, classes),
					.named = NEW_ARRAY(host, int32_t, (int64_t) classes + 1)};
}

/* The amount is never negative. */
static inline void
ballot_add(Ballot *self, int32_t class_id, float amount)
{
	float before = self->amount[class_id];

	self->named[self->count] = class_id;
	self->count += (before == 0) & (amount > 0);
	self->amount[class_id] = before + amount;
}

static inline void
ballot_add_votes(Ballot *self, const Votes *votes, float factor)
{
	for (int i = 0; i < CANDIDATES && votes->amount[i] > 0; i++)
		ballot_add(self, votes->class_id[i], factor * votes->amount[i]);
}

/*
 * Empty the ballot, and return its best classes.  The bits of an amount and a class make a double
 * that sorts as they do, and so each class finds its place by maxima and minima, with no branch.
 */
static inline Votes
ballot_take(Host *host, Ballot *self)
{
	double best[CANDIDATES] = {0};
	Votes votes = {0};

	poll_if_long(host, self->count);
	while (self->count > 0)
	{
		int32_t class_id = self->named[--self->count];
		uint32_t amount;
		double key;

		memcpy(&amount, &self->amount[class_id], sizeof(amount));
		memcpy(&key, &(uint64_t){(uint64_t) amount << 32 | (uint32_t) ~class_id}, sizeof(key));
		self->amount[class_id] = 0;
		UNROLL_LANES
		for (int i = 0; i < CANDIDATES; i++)
		{
			double greater = best[i] > key ? best[i] : key;

			key = best[i] < key ? best[i] : key;
			best[i] = greater;
		}
	}
	UNROLL_LANES
	for (int i = 0; i < CANDIDATES; i++)
	{
		uint64_t bits;
		float amount;

		memcpy(&bits, &best[i], sizeof(bits));
		memcpy(&amount, &(uint32_t){(uint32_t) (bits >> 32)}, sizeof(amount));
		votes.class_id[i] = (int32_t) ~bits;
		votes.amount[i] = amount >= LEAST_VOTE_SHARE * votes.amount[0] ? amount : 0;
	}
	return votes;
}

/* Returns how many there are.  The other lanes get NO_CLASS. */
static inline int
list_voted_classes(const Votes *votes, ClassList *list)
{
	int count = 0;

	for (int i = 0; i < CANDIDATES; i++)
	{
		list->class_id[i] = votes->amount[i] > 0 ? votes->class_id[i] : NO_CLASS;
		count += votes->amount[i] > 0;
	}
	return count;
}

static inline void
votes_scale(Votes *votes, float factor)
{
	for (int i = 0; i < CANDIDATES; i++)
		votes->amount[i] *= factor;
}

/* Make the amounts sum to 1, if there are any. */
static inline void
votes_normalize(Votes *votes)
{
	float total = FLT_MIN;

	for (int i = 0; i < CANDIDATES; i++)
		total += votes->amount[i];
	votes_scale(votes, 1 / total);
}

#endif
