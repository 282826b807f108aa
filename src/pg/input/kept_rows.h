/*
 * kept_rows.h
 *	  Rows that outlive the query that gave them.
 */
#ifndef QDSFM_KEPT_ROWS_H
#define QDSFM_KEPT_ROWS_H

#include "access/tupdesc.h"

#include "core/base/host.h"

/* All zeros, but for the host and the columns, is an empty list. */
typedef struct KeptRows
{
	Host *host;
	TupleDesc columns;
	int64 count;
	VECTOR(Datum) values;
	VECTOR(bool) nulls;

	/* What is left of the latest block for values that are passed by reference. */
	char *unused;
	size_t unused_bytes;
} KeptRows;

/* It lasts until the next row is added. */
typedef struct Row
{
	const Datum *values;
	const bool *nulls;
} Row;

/* This copies all that the row points to.  It may leave garbage in CurrentMemoryContext. */
extern void kept_rows_add(KeptRows *list, Row row);
extern void kept_rows_add_all(KeptRows *list, const KeptRows *rows);

static inline Row
kept_rows_at(const KeptRows *list, int64 position)
{
	int64 first = position * list->columns->natts;

	return (Row){list->values.items + first, list->nulls.items + first};
}

#endif
