/*
 * sales.h
 *	  How well each item sells: in all, and of late.
 */
#ifndef QDSFM_SALES_H
#define QDSFM_SALES_H

#include "core/tasks/recommend/purchases.h"

/* An edge counts by its weight, in units of an ordinary one. */
typedef struct Sales
{
	const Purchases *purchases;
	double unit;
	double *buyers; /* per item: its edges */
	double *total;	/* per item: its purchases */

	/* These depend on the half-life.  With no times, they go by the buyers. */
	double *share; /* per item: its recent purchases, over those of the best seller */
	double *rise;  /* per item: how recent its purchases are, where 1 is usual */
	int32_t *best; /* the items that have a share, the greatest first */
	int32_t sold;  /* their number */
} Sales;

extern Sales sales_count(Host *host, const Purchases *purchases);
extern void sales_set_half_life(Host *host, Sales *sales, double half_life);

#endif
