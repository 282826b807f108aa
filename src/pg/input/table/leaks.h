/*
 * leaks.h
 *	  Find the columns of a table that give away which of its rows are labelled.
 */
#ifndef QDSFM_LEAKS_H
#define QDSFM_LEAKS_H

#include "pg/input/table/table.h"
#include "pg/input/vertices/vertex_rows.h"

typedef struct LabelledRows
{
	bool *is_labelled; /* per row; NULL if the labels are not known */
	int32 count;
} LabelledRows;

/* Until the scope closes, check the tables that calls inside this one's inputs read. */
extern void check_inputs_for_leaks(Host *scope, const Call *call, const VertexRows *labels);

/* The labels are known when the call runs directly inside such an input. */
extern LabelledRows find_labelled_rows(Host *host, Call *call, const Table *table);

/* Does the column have values, or some one value, on just the labelled rows or just the others? */
extern bool column_leaks(Host *host, const Table *table, const Column *column,
						 LabelledRows labelled);

#endif
