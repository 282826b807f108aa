/*
 * item_weights.h
 *	  How much having one item says about buying each of its nearest ones.
 */
#ifndef QDSFM_ITEM_WEIGHTS_H
#define QDSFM_ITEM_WEIGHTS_H

#include "core/tasks/recommend/purchases.h"
#include "core/tasks/similar/steps.h"

typedef struct ItemWeights
{
	Steps steps;   /* its lists are the items' neighbours */
	float *weight; /* per step of a list, once that item is learned */
	double *mass;  /* per item: the strengths of its edges, summed.  An ordinary one is about 1. */

	Team *team;
	struct Learner *learners; /* per thread */
	float *strength;		  /* per edge */
} ItemWeights;

/* This learns nothing yet. */
extern ItemWeights *item_weights_create(Host *host, const Purchases *purchases, Team *team,
										int threads);

/* Learn the weights of the marked items, in place of any that they had. */
extern void item_weights_learn(ItemWeights *weights, const bool *is_wanted, double ridge);

#endif
