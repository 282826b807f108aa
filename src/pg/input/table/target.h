/*
 * target.h
 *	  Read the column of a table that is to be predicted.
 */
#ifndef QDSFM_TARGET_H
#define QDSFM_TARGET_H

#include "core/learn/answers.h"
#include "core/learn/attributes/attributes.h"
#include "pg/input/table/table.h"

/* Set up the table's target for a column of this type, and settle its task. */
extern void target_begin(Host *host, Table *table, Form_pg_attribute attribute);

/* Add its value in the row at this position of the scan. */
extern void target_add(Host *host, Table *table, int32 position, Datum value);

/* An error if no row has a target.  Numbers are standardized. */
extern Answers target_to_answers(Host *host, Table *table);

/* The class or tag that option "positive" names.  An error if there is none. */
extern int32 target_find_positive(Table *table, char *name);

/* More distinct values than this may well be amounts. */
#define MANY_CLASSES 50

/*
 * For a target of integers or text that was taken for classes by its type alone.  If its values and
 * the attributes show that it holds amounts, this changes the task, and returns true.
 */
extern bool target_turns_out_amounts(Host *host, Table *table, const Attributes *attributes,
									 const Answers *classes, bool has_edges);

#endif
