/*
 * hidden.h
 *	  Hide some purchases, to see how well they can be foretold from the others.
 */
#ifndef QDSFM_HIDDEN_H
#define QDSFM_HIDDEN_H

#include "core/tasks/recommend/purchases.h"

typedef struct Hidden
{
	Purchases training; /* all that may be learned from */

	/* The tested edges, in random order.  Each has at least one row in both. */
	Purchases known;
	Purchases wanted; /* one row for each item; without repeats, for none that is known */
} Hidden;

extern Hidden hide_purchases(Host *host, const Purchases *purchases, bool repeats);

#endif
