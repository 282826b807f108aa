/*
 * rare_tags.h
 *	  Predict the tags that get no model of their own, all at once.
 */
#ifndef QDSFM_RARE_TAGS_H
#define QDSFM_RARE_TAGS_H

#include "core/tasks/labels/shortlist.h"
#include "core/tasks/values/tag_tally.h"
#include "core/tasks/values/value_folds.h"

/* The task's answers hold those tags alone.  The tally gets all of them as if they were one. */
extern void predict_rare_tags(const ValueTask *task, const ValueFolds *folds, Shortlist *list,
							  TagTally *tally);

#endif
