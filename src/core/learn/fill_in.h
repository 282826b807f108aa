/*
 * fill_in.h
 *	  Predict a class, some tags or a number for the rows of a table.
 */
#ifndef QDSFM_FILL_IN_H
#define QDSFM_FILL_IN_H

#include "core/learn/objective/objective.h"

typedef struct FilledIn
{
	/* The rows that have answers are left out of these, unless they were held out. */
	Shortlist *list;	 /* probabilities of classes or tags; NULL for a number */
	Estimate *estimates; /* per row; NULL but for a number */

	FitRows fit;
	Outcome outcome;
} FilledIn;

/* List the "top" likeliest classes or tags or, with 0, the best and any other likely tags. */
extern FilledIn fill_in(Dataset dataset, int64_t top, bool held_out, SolveLog *log);

#endif
