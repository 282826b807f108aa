/*
 * fill_in.h
 *	  Predict a class, some tags or a number for the rows of a table.
 */
#ifndef QDSFM_FILL_IN_H
#define QDSFM_FILL_IN_H

#include "core/learn/edge_trial.h"
#include "core/learn/objective/objective.h"

typedef struct FilledIn
{
	EdgeWorth edges; /* if they are asked for, nothing else is set */

	/* The rows that have answers are left out of these, unless they were held out. */
	Shortlist *list;	 /* probabilities of classes or tags; NULL for a number */
	Estimate *estimates; /* per row; NULL but for a number */

	FitRows fit;
	Outcome outcome;
	Tested tested;			 /* the held-out rows if there are any, or else the self-test's */
	const int32_t *label_of; /* for tags: the number that each of its outputs has in the list */
	bool lacked_room;		 /* for some evidence */
} FilledIn;

typedef struct FillRequest
{
	int64_t top; /* list so many classes or tags or, with 0, the best and any other likely tags */
	int32_t positive; /* or only this one, unless it is NO_CLASS */
	bool held_out;
	bool may_ask_for_edges; /* which the dataset then lacks */
} FillRequest;

extern FilledIn fill_in(Dataset dataset, FillRequest request, SolveLog *log);

#endif
