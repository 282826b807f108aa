/*
 * tuple_list.h
 *	  Rows, one after another in a single array.
 *
 * Millions of separate allocations would take too long to free when the call is cancelled.
 */
#ifndef QDSFM_TUPLE_LIST_H
#define QDSFM_TUPLE_LIST_H

#include "access/htup_details.h"

#include "core/base/host.h"

/* All zeros is an empty list. */
typedef struct TupleList
{
	int64 count;
	VECTOR(char) bytes;
	VECTOR(int64) end; /* of each row, after which the next starts at an aligned place */
} TupleList;

static inline void
tuple_list_add(Host *host, TupleList *list, const HeapTupleData *row)
{
	int64 start = (int64) MAXALIGN(list->bytes.count);

	VECTOR_RESERVE(host, list->bytes, start + row->t_len);
	host_copy(host, list->bytes.items + start, row->t_data, row->t_len, 1);
	list->bytes.count = start + row->t_len;
	VECTOR_PUSH(host, list->end, list->bytes.count);
	list->count++;
}

/* It lasts until the next row is added. */
static inline HeapTupleData
tuple_list_row(const TupleList *list, int64 position)
{
	int64 start = position > 0 ? (int64) MAXALIGN(list->end.items[position - 1]) : 0;

	return (HeapTupleData){.t_len = (uint32) (list->end.items[position] - start),
						   .t_data = (HeapTupleHeader) (list->bytes.items + start)};
}

#endif
