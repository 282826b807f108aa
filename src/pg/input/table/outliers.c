/*
 * outliers.c
 *	  Tell whether a few extreme values squeeze the rest of a column together.
 *
 * We count distinct values, not rows.  So a code such as 99999 is one outlier however many rows
 * have it, and a column that is mostly 0 has none for that reason alone.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "core/base/numbers.h"
#include "core/base/sort.h"
#include "pg/input/table/outliers.h"
#include "pg/runtime/backend_host.h"

/* The distinct values are judged by this many of them, evenly spaced in rank from end to end. */
#define SAMPLE_SIZE 101

/* One value in this many may be an outlier. */
#define VALUES_PER_OUTLIER 10

typedef struct Sample
{
	int32 count;
	double values[SAMPLE_SIZE]; /* in order, up or down */
} Sample;

static int32
sampled_rank(int32 i, int32 values)
{
	return values <= SAMPLE_SIZE ? i : (int32) ((int64) i * (values - 1) / (SAMPLE_SIZE - 1));
}

static void
sample_keys(Host *host, const Column *column, Sample *sample)
{
	ValueRange finite = column_finite_values(column);
	int32 values = finite.end - finite.first;

	sample->count = Min(values, SAMPLE_SIZE);
	for (int32 i = 0; i < sample->count; i++)
	{
		Host *scope = host->open_scope(host);
		MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(scope));
		Id key = id_map_id(column->keys, finite.first + sampled_rank(i, values));
		Numeric decimal = value_key_to_decimal(&column->type, key);

		sample->values[i] = number_from_datum(NUMERICOID, NumericGetDatum(decimal));
		MemoryContextSwitchTo(caller_context);
		scope->close_scope(scope);
		host->poll(host);
	}
}

static void
sample_element(Host *host, const Column *column, int32 element, Sample *sample)
{
	Ranked *sorted = NEW_ARRAY(host, Ranked, column->cell_rows.count);
	int32 finite = 0;
	int32 values = 0;

	for (int64 i = 0; i < column->cell_rows.count; poll_at(host, i++))
	{
		double value = column->coordinates.items[i * column->length + element];

		if (isfinite(value))
			sorted[finite++] = (Ranked){.value = value};
	}
	sort_ranked(host, sorted, finite);
	for (int32 i = 0; i < finite; poll_at(host, i++))
	{
		if (values == 0 || sorted[i].value != sorted[values - 1].value)
			sorted[values++] = sorted[i];
	}
	sample->count = Min(values, SAMPLE_SIZE);
	for (int32 i = 0; i < sample->count; i++)
		sample->values[i] = sorted[sampled_rank(i, values)].value;
	host_release(host, sorted);
}

/* The narrowest range that holds all the values but so many. */
static double
width_without(const Sample *sample, int32 left_out)
{
	int32 kept = sample->count - left_out;
	double width = kept > 0 ? INFINITY : 0;

	for (int32 first = 0; kept > 0 && first <= left_out; first++)
		width = smaller(width, fabs(sample->values[first + kept - 1] - sample->values[first]));
	return width;
}

/* Of two values, neither is an outlier. */
static double
width_without_outliers(const Sample *sample)
{
	return width_without(sample,
						 sample->count > 2 ? Max(1, sample->count / VALUES_PER_OUTLIER) : 0);
}

static double
widest_element(Host *host, const Column *column)
{
	double widest = 0;
	int64 unpolled = 0;

	for (int32 element = 0; element < column->length; element++)
	{
		double low = INFINITY;
		double high = -INFINITY;

		for (int64 i = element; i < column->coordinates.count; i += column->length)
		{
			poll_after(host, &unpolled, 1);
			if (!isfinite(column->coordinates.items[i]))
				continue;
			low = smaller(low, column->coordinates.items[i]);
			high = larger(high, column->coordinates.items[i]);
		}
		widest = larger(widest, high - low);
	}
	return widest;
}

bool
column_has_outliers(Host *host, const Column *column, double share)
{
	Sample sample;

	if (!column->has_coordinates)
	{
		sample_keys(host, column, &sample);
		return width_without_outliers(&sample) < share * width_without(&sample, 0);
	}

	/* The elements of a vector share one scale, so all of them must be squeezed. */
	double narrow = share * widest_element(host, column);

	for (int32 element = 0; element < column->length; element++)
	{
		sample_element(host, column, element, &sample);
		if (width_without_outliers(&sample) >= narrow)
			return false;
		host->poll(host);
	}
	return true;
}
