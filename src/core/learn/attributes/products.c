/*
 * products.c
 *	  Multiply an attribute's part of X by eight vectors at once.
 */
#include "core/learn/attributes/products.h"

static inline void
add_multiple(Lanes *sum, Lanes lanes, float factor, bool square)
{
	*sum = lanes_plus(*sum, lanes_scaled(lanes, square ? factor * factor : factor));
}

void
add_product(Host *host, const Attribute *self, RowList rows, const Lanes *per_term, Lanes *per_row,
			int64_t *unpolled)
{
	for (int32_t i = 0; self->kind == ATTRIBUTE_NUMBER && i < rows.count; i++)
	{
		float position = self->value[row_at(rows, i)];
		int32_t knot = (int32_t) position;

		per_row[i] = lanes_plus(
			lanes_plus(per_row[i], per_term[knot]),
			lanes_scaled(lanes_minus(per_term[knot + 1], per_term[knot]), position - (float) knot));
	}
	for (int32_t i = 0; self->kind == ATTRIBUTE_CATEGORY && i < rows.count; i++)
		per_row[i] = lanes_plus(per_row[i], per_term[self->term[row_at(rows, i)]]);
	for (int32_t i = 0; self->kind >= ATTRIBUTE_SET && i < rows.count; i++)
	{
		RowTerms entries;
		Lanes sum = per_row[i];

		read_row_terms(self, row_at(rows, i), &entries);
		for (int64_t j = 0; j < entries.count; j++)
			add_multiple(&sum, per_term[term_at(&entries, j)], entries.value[j], false);
		per_row[i] = sum;
		poll_after(host, unpolled, entries.count);
	}
	poll_after(host, unpolled, rows.count);
}

void
add_transposed_product(Host *host, const Attribute *self, RowList rows, bool square,
					   const Lanes *per_row, Lanes *per_term, int64_t *unpolled)
{
	for (int32_t i = 0; self->kind == ATTRIBUTE_NUMBER && i < rows.count; i++)
	{
		float position = self->value[row_at(rows, i)];
		int32_t knot = (int32_t) position;
		Lanes own = per_row[i];

		add_multiple(&per_term[knot], own, 1 - (position - (float) knot), square);
		add_multiple(&per_term[knot + 1], own, position - (float) knot, square);
	}
	for (int32_t i = 0; self->kind == ATTRIBUTE_CATEGORY && i < rows.count; i++)
		add_multiple(&per_term[self->term[row_at(rows, i)]], per_row[i], 1, false);
	for (int32_t i = 0; self->kind >= ATTRIBUTE_SET && i < rows.count; i++)
	{
		RowTerms entries;
		Lanes own = per_row[i];

		read_row_terms(self, row_at(rows, i), &entries);
		for (int64_t j = 0; j < entries.count; j++)
			add_multiple(&per_term[term_at(&entries, j)], own, entries.value[j], square);
		poll_after(host, unpolled, entries.count);
	}
	poll_after(host, unpolled, rows.count);
}
