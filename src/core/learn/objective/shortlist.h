/*
 * shortlist.h
 *	  Each row's best few classes or tags, kept as their scores come one class at a time.
 */
#ifndef QDSFM_SHORTLIST_H
#define QDSFM_SHORTLIST_H

#include "core/base/sort.h"

typedef struct Overflow
{
	int32_t row;
	Ranked entry;
} Overflow;

typedef struct Shortlist
{
	Host *host;
	int32_t rows;
	int32_t length;
	Ranked *best; /* by row, and once finished by rank; an empty place has a negative index */

	/* Entries that score above this are kept even if the row's list is full. */
	double keep_above;
	VECTOR(Overflow) overflow;
	int64_t read; /* of those, by shortlist_next() */
} Shortlist;

extern Shortlist *shortlist_create(Host *host, int32_t rows, int32_t length, double keep_above);

/* Of equal scores, the one with the lower index is ahead. */
extern void shortlist_offer(Shortlist *shortlist, int32_t row, Ranked entry);
extern void shortlist_finish(Shortlist *shortlist);

/* After that, a row's entry at a position from 0, or NULL past its last.  Read all in order. */
extern const Ranked *shortlist_next(Shortlist *shortlist, int32_t row, int32_t position);

#endif
