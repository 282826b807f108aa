/*
 * histories.h
 *	  The items that each subject already has.
 */
#ifndef QDSFM_HISTORIES_H
#define QDSFM_HISTORIES_H

#include "core/tasks/recommend/purchases.h"
#include "core/tasks/similar/subjects.h"

/* Each subject is an edge of some purchases, or else a weighted set of items. */
typedef struct Histories
{
	int32_t count;
	const Purchases *purchases;
	const int32_t *edge; /* per subject; NULL if subject s is edge s */
	const Subjects *sets;
} Histories;

/* One distinct item of a subject. */
typedef struct Owned
{
	int32_t item;
	double weight; /* how much it says about the subject; 0 for nothing */
	double times;  /* how often it was bought, over the average of the subject's items */
} Owned;

/* Mark the items that any subject has.  Returns a number that no subject's items exceed. */
extern int32_t histories_mark(Host *host, const Histories *histories, bool *is_owned);

/* Returns how many items the subject has.  "spare" needs as much room as "owned". */
extern int32_t history_read(Host *host, const Histories *histories, int32_t subject, double recency,
							Owned *owned, Ranked *spare);

#endif
