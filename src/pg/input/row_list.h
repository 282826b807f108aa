/*
 * row_list.h
 *	  Rows that outlive the query that gave them.
 */
#ifndef QDSFM_ROW_LIST_H
#define QDSFM_ROW_LIST_H

#include "access/tupdesc.h"

#include "core/base/host.h"

/* All zeros, but for the host and the columns, is an empty list. */
typedef struct RowList
{
	Host *host;
	TupleDesc columns;
	int64 count;
	VECTOR(Datum) values;
	VECTOR(bool) nulls;

	/* What is left of the latest block for values that are passed by reference. */
	char *unused;
	size_t unused_bytes;
} RowList;

/* It lasts until the next row is added. */
typedef struct Row
{
	const Datum *values;
	const bool *nulls;
} Row;

/* This copies all that the row points to.  It may leave garbage in CurrentMemoryContext. */
extern void row_list_add(RowList *list, Row row);

static inline Row
row_list_at(const RowList *list, int64 position)
{
	int64 first = position * list->columns->natts;

	return (Row){list->values.items + first, list->nulls.items + first};
}

#endif
