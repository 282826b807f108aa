/*
 * text_values.h
 *	  What a column of text may really hold: numbers, dates or words.
 */
#ifndef QDSFM_TEXT_VALUES_H
#define QDSFM_TEXT_VALUES_H

#include "core/tasks/attributes/attributes.h"
#include "pg/input/table/table.h"

/* Text, varchar, char(n), citext and the like. */
extern bool type_is_string(Oid type);

/* As float8 would read it.  Returns false if it is no number. */
extern bool text_to_number(Id text, double *number);

/*
 * If most distinct values are numbers, or else ISO dates: each row's, or NaN.  Otherwise NULL.
 * *strays counts the other distinct values.
 */
extern double *column_text_as_numbers(Host *host, const Column *column, int32 rows, int32 *strays);

/* If the values are mostly different phrases: each row's words.  Otherwise there are no cells. */
extern SetCells column_text_as_words(Host *host, const Column *column);

#endif
