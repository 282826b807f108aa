/*
 * top_classes.h
 *	  The likeliest classes of each row of a table, by a blend with attributes.
 */
#ifndef QDSFM_TOP_CLASSES_H
#define QDSFM_TOP_CLASSES_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/labels/model.h"
#include "core/tasks/labels/shortlist.h"

/* Answers that have one class each, as labels of the rows' vertices. */
extern Labels answers_to_labels(Host *host, const Answers *answers, const Attributes *attributes);

/*
 * Offer each class, and leave probabilities in the list.  A labelled row is offered none, unless it
 * is to be held out.
 */
extern void list_top_classes(const LabelModel *model, LabelSolver *solver, const Labels *labels,
							 bool held_out, Shortlist *list, SolveLog *log, Outcome *total);

#endif
