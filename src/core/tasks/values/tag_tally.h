/*
 * tag_tally.h
 *	  Score one way of predicting tags by F1: twice those found, over those true plus those said.
 */
#ifndef QDSFM_TAG_TALLY_H
#define QDSFM_TAG_TALLY_H

#include "core/tasks/labels/fit_rows.h"

/* A tag is predicted if its probability is above this, or if it is its row's best. */
#define LIKELY 0.5

typedef struct TagCounts
{
	int64_t right;
	int64_t wrong; /* predicted but false, or true but not predicted */
} TagCounts;

typedef struct BestTag
{
	double probability;
	bool is_true;
} BestTag;

typedef struct TagTally
{
	const char *name;
	int32_t examples;
	TagCounts of_tag;
	TagCounts of_all;
	BestTag *best; /* per example */
} TagTally;

extern TagTally tag_tally_create(Host *host, const char *name, int32_t examples);
extern void tag_tally_add(TagTally *tally, int32_t example, double probability, bool is_true);

/* The row for the tag that was added last.  It counts only what was likely. */
extern FitRow tag_tally_end_tag(TagTally *tally, int32_t tag, double weight);

/* The row for all tags together. */
extern FitRow tag_tally_end(const TagTally *tally, double weight);

#endif
