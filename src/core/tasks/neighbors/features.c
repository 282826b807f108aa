/*
 * features.c
 *	  Scale the columns of a table, and stand in for their missing values.
 */
#include "core/tasks/neighbors/features.h"

#include "core/base/numbers.h"

/* The range of a coordinate's finite values.  If it has none, low is above high. */
typedef struct Range
{
	double low;
	double high;
} Range;

Features *
features_create(Host *host, int32_t rows, int64_t numbers, int categories)
{
	Features *features = NEW_ZEROED(host, Features, 1);

	features->rows = rows;
	features->tiles = (int32_t) (((int64_t) rows + TILE_ROWS - 1) / TILE_ROWS);
	features->used_slots = VARIANCE_SLOT + 1;
	features->slots = features->used_slots + numbers + 2 * (int64_t) categories;

	int64_t count = (int64_t) features->tiles * TILE_ROWS * features->slots;

	features->values = NEW_ALIGNED(host, double, count);
	host_clear(host, features->values, count, sizeof(double));
	return features;
}

static Range *
find_ranges(Host *host, const double *vectors, int32_t rows, int32_t length)
{
	Range *ranges = NEW_ARRAY(host, Range, length);
	int64_t work = 0;

	for (int32_t i = 0; i < length; i++)
	{
		ranges[i] = (Range){INFINITY, -INFINITY};
		for (int64_t row = 0; row < rows; row++)
		{
			double value = vectors[row * length + i];

			poll_after(host, &work, 1);
			if (isfinite(value))
				ranges[i] = (Range){smaller(ranges[i].low, value), larger(ranges[i].high, value)};
		}
	}
	return ranges;
}

/* The power of two that scales the widest range to near 1, exactly, so no square overflows. */
static int
normalizing_exponent(Host *host, const Range *ranges, int32_t length)
{
	double widest = 0;
	int exponent;

	for (int32_t i = 0; i < length; poll_at(host, i++))
		widest = larger(widest, smaller(ranges[i].high - ranges[i].low, DBL_MAX));
	frexp(widest, &exponent);
	return -exponent;
}

/* Over the known values y, the mean of (x - y)^2 is (x - mean)^2 + variance. */
static void
replace_missing(Host *host, Features *features, Axis axis)
{
	double mean = 0;
	double squares = 0;
	double known = 0;

	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
	{
		double value = *feature_at(features, row, axis.slot);

		if (isnan(value))
			continue;

		double deviation = value - mean;

		mean += deviation / ++known;
		squares += deviation * (value - mean);
	}
	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
	{
		if (!isnan(*feature_at(features, row, axis.slot)))
			continue;
		*feature_at(features, row, axis.slot) = mean;
		*feature_at(features, row, VARIANCE_SLOT) += squares / known * squared(axis.scale);
	}
}

void
features_add_vectors(Host *host, Features *features, const double *vectors, int32_t length,
					 double scale)
{
	Range *ranges = find_ranges(host, vectors, features->rows, length);
	int exponent = normalizing_exponent(host, ranges, length);
	double *from_middle = NEW_ZEROED(host, double, features->rows); /* squared distances */
	double farthest = 0;
	int64_t first_axis = features->axes.count;
	int64_t work = 0;

	for (int32_t i = 0; i < length; i++)
	{
		if (ranges[i].low >= ranges[i].high)
			continue;

		Axis axis = {.slot = features->used_slots++};
		double low = ldexp(ranges[i].low, exponent);
		double high = ldexp(ranges[i].high, exponent);

		for (int32_t row = 0; row < features->rows; row++)
		{
			double value = vectors[(int64_t) row * length + i];

			poll_after(host, &work, 1);
			if (!isnan(value))
			{
				value = clamped(ldexp(value, exponent), low, high);
				from_middle[row] += squared((value - low) - (high - low) / 2);
				farthest = larger(farthest, from_middle[row]);
			}
			*feature_at(features, row, axis.slot) = value;
		}
		VECTOR_PUSH(host, features->axes, axis);
	}
	for (int64_t i = first_axis; i < features->axes.count; i++)
	{
		features->axes.items[i].scale =
			scale == SCALE_TO_FIT ? 1 / (2 * sqrt(farthest)) : ldexp(scale, -exponent);
		replace_missing(host, features, features->axes.items[i]);
		poll_after(host, &work, features->rows);
	}
	host_release(host, from_middle);
	host_release(host, ranges);
}

void
features_add_categories(Host *host, Features *features, const int32_t *codes, int32_t code_count,
						double mismatch)
{
	double *share = NEW_ZEROED(host, double, code_count);
	double chance_equal = 0; /* of two known values */
	int32_t known = 0;
	int32_t distinct = 0;

	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
	{
		if (codes[row] == MISSING_CATEGORY)
			continue;
		known++;
		distinct += share[codes[row]]++ == 0;
	}
	if (distinct > 1)
	{
		Category category = {features->used_slots, mismatch, .has_missing = known < features->rows};

		for (int32_t code = 0; code < code_count; poll_at(host, code++))
		{
			share[code] /= known;
			chance_equal += squared(share[code]);
		}
		for (int32_t row = 0; row < features->rows; poll_at(host, row++))
		{
			double chance = codes[row] == MISSING_CATEGORY ? chance_equal : share[codes[row]];

			*feature_at(features, row, category.slot) = codes[row];
			*feature_at(features, row, category.slot + 1) = mismatch * (1 - chance);
		}
		features->used_slots += 2;
		VECTOR_PUSH(host, features->categories, category);
	}
	host_release(host, share);
}
