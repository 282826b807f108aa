/*
 * scoring.h
 *	  Each subject's best items, under given settings.
 */
#ifndef QDSFM_SCORING_H
#define QDSFM_SCORING_H

#include "core/tasks/recommend/histories.h"
#include "core/tasks/recommend/settings.h"

#define NO_ITEM (-1)

/* One subject's items, the best first. */
typedef struct Offers
{
	int32_t count;
	const Ranked *item;
	const int32_t *because; /* for each, the subject's item that gave most, or NO_ITEM */
} Offers;

typedef struct OfferQuery
{
	Histories subjects;
	int32_t k;
	bool repeats;			  /* may a subject be offered its own items? */
	const bool *is_candidate; /* per item; NULL if all are */
	bool explains;			  /* if not, there is no "because" */
	int threads;

	/* On the calling thread, once for each subject, in order. */
	void (*visit)(void *state, int32_t subject, Offers offers);
	void *state;
} OfferQuery;

/* Learn from the purchases, and answer every subject.  No setting is NaN. */
extern void recommend(Host *host, const Purchases *purchases, const OfferQuery *query,
					  const RecommendSettings *settings);

/* The same in steps, to try many settings. */
typedef struct Scorer Scorer;

/* It learns only what the query's subjects need, and offers at most the query's k. */
extern Scorer *scorer_create(Host *host, const Purchases *purchases, const OfferQuery *query);

/* Only a new ridge takes long. */
extern void scorer_set(Scorer *scorer, const RecommendSettings *settings);

/* Answer the query's subjects from "first" up to "end".  No answer depends on the others. */
extern void scorer_offer(Scorer *scorer, int32_t first, int32_t end, int32_t k);

#endif
