/*
 * leaks.h
 *	  Find the columns of a table that give away which of its rows are labelled.
 */
#ifndef QDSFM_LEAKS_H
#define QDSFM_LEAKS_H

#include "pg/input/table/table.h"

typedef struct LabelledRows
{
	bool *is_labelled; /* per row; NULL if the labels are not known */
	int32 count;
} LabelledRows;

/* The labels are known when the call runs inside the edges input of a label function. */
extern LabelledRows find_labelled_rows(Host *host, Call *call, const Table *table);

/* Does the column have values, or some one value, on just the labelled rows or just the others? */
extern bool column_leaks(Host *host, const Table *table, const Column *column,
						 LabelledRows labelled);

#endif
