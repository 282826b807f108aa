/*
 * sort.h
 *	  Cancellable sorts.
 */
#ifndef QDSFM_SORT_H
#define QDSFM_SORT_H

#include "core/base/host.h"

typedef struct Ranked
{
	double value;
	int32_t index;
} Ranked;

typedef struct Keyed
{
	uint64_t key;
	int32_t index;
} Keyed;

/* By decreasing value.  Equal values end up in an arbitrary, but repeatable, order. */
extern void sort_ranked(Host *host, Ranked *items, int64_t count);

/* Fill items with the values and their positions, by decreasing value. */
extern void rank_values(Host *host, Ranked *items, const double *values, int32_t count);

/* In increasing order. */
extern void sort_integers(Host *host, int32_t *items, int64_t count);

/* By increasing key, in linear time.  Equal keys keep their order. */
extern void sort_keyed(Host *host, Keyed *items, int64_t count);

#endif
