/*
 * predict_tags.h
 *	  Give each row a probability for each tag, by a logistic blend of the evidence.
 */
#ifndef QDSFM_PREDICT_TAGS_H
#define QDSFM_PREDICT_TAGS_H

#include "core/tasks/labels/shortlist.h"
#include "core/tasks/values/tag_tally.h"
#include "core/tasks/values/value_task.h"

/*
 * Offer the probabilities to the list, and finish it.  A known row is offered none, unless it is
 * held out.  The fit gets the rows about the whole, and then those about each tag.
 */
extern void predict_tags(const ValueTask *task, Shortlist *list, FitRows *fit);

#endif
