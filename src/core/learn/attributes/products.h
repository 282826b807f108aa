/*
 * products.h
 *	  Multiply an attribute's part of X by eight vectors at once.
 */
#ifndef QDSFM_PRODUCTS_H
#define QDSFM_PRODUCTS_H

#include "core/base/lanes.h"
#include "core/learn/attributes/attributes.h"

/* Some of the rows.  Arrays that go with it have an entry for each of these alone. */
typedef struct RowList
{
	int32_t count;
	const int32_t *row; /* NULL for those that follow "first" */
	int32_t first;
} RowList;

static inline int32_t
row_at(RowList rows, int32_t i)
{
	return rows.row != NULL ? rows.row[i] : rows.first + i;
}

/* The rows from this position on, but no more than LANE_STRETCH, which then stay in the cache. */
static inline RowList
row_stretch(RowList rows, int32_t from)
{
	return (RowList){(int32_t) smaller_count(rows.count - from, LANE_STRETCH),
					 rows.row != NULL ? rows.row + from : NULL, rows.first + from};
}

/* per_row += X per_term.  *unpolled is as for poll_after(). */
extern void add_product(Host *host, const Attribute *attribute, RowList rows, const Lanes *per_term,
						Lanes *per_row, int64_t *unpolled);

/* per_term += X' per_row, with each entry of X squared if asked. */
extern void add_transposed_product(Host *host, const Attribute *attribute, RowList rows,
								   bool square, const Lanes *per_row, Lanes *per_term,
								   int64_t *unpolled);

#endif
