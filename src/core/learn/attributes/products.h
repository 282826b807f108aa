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

/* Of all the attributes, and one for an intercept. */
static inline int64_t
count_terms(const Attributes *attributes)
{
	int64_t terms = 1;

	for (int64_t a = 0; a < attributes->list.count; a++)
		terms += attributes->list.items[a].terms;
	return terms;
}

/* A row's entries in one attribute's part of X.  It may point into itself. */
typedef struct RowTerms
{
	int64_t count;
	const int32_t *term; /* NULL for a vector, which has all its terms in order */
	const float *value;
	int32_t own_term[2];
	float own_value[2];
} RowTerms;

static inline void
read_row_terms(const Attribute *attribute, int32_t row, RowTerms *terms)
{
	if (attribute->kind == ATTRIBUTE_VECTOR)
		*terms = (RowTerms){attribute->terms,
							.value = attribute->value + (int64_t) row * attribute->terms};
	else if (attribute->kind == ATTRIBUTE_SET)
		*terms = (RowTerms){attribute->start[row + 1] - attribute->start[row],
							attribute->term + attribute->start[row],
							.value = attribute->value + attribute->start[row]};
	else if (attribute->kind == ATTRIBUTE_CATEGORY)
		*terms = (RowTerms){1, attribute->term + row, terms->own_value, .own_value = {1}};
	else
	{
		int32_t knot = (int32_t) attribute->value[row];
		float past = attribute->value[row] - (float) knot;

		*terms = (RowTerms){
			1 + (past > 0), terms->own_term, terms->own_value, {knot, knot + 1}, {1 - past, past}};
	}
}

static inline int64_t
term_at(const RowTerms *terms, int64_t j)
{
	return terms->term != NULL ? terms->term[j] : j;
}

/* per_row += X per_term.  *unpolled is as for poll_after(). */
extern void add_product(Host *host, const Attribute *attribute, RowList rows, const Lanes *per_term,
						Lanes *per_row, int64_t *unpolled);

/* per_term += X' per_row, with each entry of X squared if asked. */
extern void add_transposed_product(Host *host, const Attribute *attribute, RowList rows,
								   bool square, const Lanes *per_row, Lanes *per_term,
								   int64_t *unpolled);

#endif
