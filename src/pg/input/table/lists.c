/*
 * lists.c
 *	  Give the arrays of numbers in a column one length.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/input/table/lists.h"

/* Arrays are vectors if this share of them have the same length. */
#define LEAST_SHARE_OF_VECTORS 0.9

enum
{
	SUMMARY_LENGTH,
	SUMMARY_MEAN,
	SUMMARY_LEAST,
	SUMMARY_GREATEST,
	SUMMARY_LAST,
	SUMMARIES
};

/* By Boyer and Moore's vote.  If no length is that of most cells, this is any. */
static int32
usual_length(Host *host, const Column *column)
{
	int32 usual = 0;

	for (int64 i = 0, lead = 0; i < column->cell_lengths.count; poll_at(host, i++))
	{
		if (lead == 0)
			usual = column->cell_lengths.items[i];
		lead += column->cell_lengths.items[i] == usual ? 1 : -1;
	}
	return usual;
}

static void
drop_other_lengths(Host *host, Column *column)
{
	const double *from = column->coordinates.items;
	int64 kept = 0;
	int64 unpolled = 0;

	for (int64 i = 0; i < column->cell_lengths.count; from += column->cell_lengths.items[i++])
	{
		poll_after(host, &unpolled, column->length);
		if (column->cell_lengths.items[i] != column->length)
			continue;
		memmove(column->coordinates.items + kept * column->length, from,
				column->length * sizeof(double));
		column->cell_rows.items[kept++] = column->cell_rows.items[i];
	}
	column->cell_rows.count = kept;
	column->coordinates.count = kept * column->length;
}

static void
summarize(Host *host, const double *numbers, int32 length, double *summary)
{
	int32 known = 0;
	double share_of_sum = 0;

	summary[SUMMARY_LEAST] = summary[SUMMARY_GREATEST] = summary[SUMMARY_LAST] = NAN;
	for (int32 i = 0; i < length; poll_at(host, i++))
	{
		if (isnan(numbers[i]))
			continue;
		known++;
		share_of_sum += numbers[i] / length;
		summary[SUMMARY_LEAST] = fmin(summary[SUMMARY_LEAST], numbers[i]);
		summary[SUMMARY_GREATEST] = fmax(summary[SUMMARY_GREATEST], numbers[i]);
		summary[SUMMARY_LAST] = numbers[i];
	}
	summary[SUMMARY_LENGTH] = length;
	summary[SUMMARY_MEAN] = known > 0 ? share_of_sum * ((double) length / known) : NAN;
}

static void
replace_by_summaries(Host *host, Column *column)
{
	int64 cells = column->cell_lengths.count;
	double *summaries = NEW_ARRAY(host, double, cells *SUMMARIES);
	const double *from = column->coordinates.items;
	int64 unpolled = 0;

	for (int64 i = 0; i < cells; from += column->cell_lengths.items[i++])
	{
		summarize(host, from, column->cell_lengths.items[i], summaries + i * SUMMARIES);
		poll_after(host, &unpolled, column->cell_lengths.items[i]);
	}
	host_release(host, column->coordinates.items);
	column->coordinates.items = summaries;
	column->coordinates.count = column->coordinates.capacity = cells * SUMMARIES;
	column->length = SUMMARIES;
	column->is_array = false;
}

void
column_settle_length(Host *host, Column *column)
{
	int64 cells = column->cell_lengths.count;
	int32 others = 0;

	column->length = usual_length(host, column);
	for (int64 i = 0; i < cells; poll_at(host, i++))
		others += column->cell_lengths.items[i] != column->length;
	if (others == 0)
		return;

	bool are_vectors = (double) (cells - others) >= LEAST_SHARE_OF_VECTORS * (double) cells;

	ereport(NOTICE, errmsg("arrays in column \"%s\" differ in length", column->name),
			are_vectors
				? errdetail_plural("Most are vectors of length %d, and %d other is left out.",
								   "Most are vectors of length %d, and %d others are left out.",
								   others, column->length, others)
				: errdetail("Each is read as its length and its mean, least, greatest and last "
							"element."),
			errhint("If they are vectors, give them one length. If they are tags, cast them to "
					"text[]."));
	if (are_vectors)
		drop_other_lengths(host, column);
	else
		replace_by_summaries(host, column);
}
