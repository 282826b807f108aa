/*
 * holdout.h
 *	  What a test must respect in holding out the rows of a table: their groups and times.
 */
#ifndef QDSFM_HOLDOUT_H
#define QDSFM_HOLDOUT_H

#include <stdbool.h>
#include <stdint.h>

/* The arrays have an entry per row, or are NULL.  With none, rows are held out at random. */
typedef struct Holdout
{
	const uint32_t *group;	 /* a hash, which is the same in every call */
	bool keeps_groups_whole; /* if not, they only widen the intervals */

	const double *time;
	int time_column;		/* that of the attributes which holds it, or -1 */
	const double *known_at; /* when the answer became known, if that may be later */
	double latest_share;	/* of the answers, to be held out at once */
	bool is_strict;			/* the user gave the times, and no row may hear of later ones */
} Holdout;

#endif
