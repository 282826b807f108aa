/*
 * sample.h
 *	  Gather the evidence at held-out rows, as examples to fit a blend to.
 */
#ifndef QDSFM_SAMPLE_H
#define QDSFM_SAMPLE_H

#include "core/learn/blend.h"

typedef struct Sample
{
	const Dataset *dataset;
	SolveLog *log;
	Outcome *total;

	/* All are 0 if fewer than FEWEST_TO_FIT answers can be tested. */
	int32_t examples;
	int32_t *truth;
	bool *is_unseen;
	const double **set_mean;

	/* The rows that are read: the examples or else, for the scales of classes, some others. */
	int32_t rows;
	int32_t first_row; /* in the first of the scores */
	int count;
	Scores *scores[FOLDS];
	bool looks_ahead; /* the rows before that one are those of hold_out_nothing() */
} Sample;

/* The log and "total" gain the solves.  If it looks ahead, "ahead" takes the place of "total". */
extern Sample sample_create(Host *host, const Blend *blend, Evidence *evidence, SolveLog *log,
							Outcome *total, Outcome *ahead);

/* The examples of one group after another, in every kind.  For classes, this sets the scales. */
extern Examples sample_read(Host *host, const Sample *sample, Blend *blend, int32_t group);

/* An upper bound on the memory of a sample and a fit to it, besides the evidence's. */
extern int64_t sample_estimate_bytes(const Blend *blend, const Dataset *dataset);

#endif
