/*
 * bins.c
 *	  Cut the values of a column into intervals.
 *
 * The column's distinct values are in order already, so a bin is a run of them.  Equal-width cuts
 * are found in exact decimal arithmetic, which has no trouble with a range wider than the column's
 * type or narrower than a double can tell.  Only then is each cut rounded for its name, and never
 * past a value, so rounding moves no row.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "pg/input/table/bins.h"

/* A printed bound is off by at most the width of a bin over ten to this power. */
#define BOUND_DIGITS 3

/* The smallest power of ten that a numeric holds. */
#define MIN_NUMERIC_EXPONENT (-16383)

/* A second, in a timestamp's microseconds. */
#define SECOND_EXPONENT 6

/* Cut i lies at (origin + i * span) / count.  That division is never done: it would round. */
typedef struct Grid
{
	Numeric count;
	Numeric origin; /* count times the least value */
	Numeric span;	/* the greatest value less the least */
	Numeric unit;	/* bounds are rounded up to a multiple of this */
} Grid;

static Numeric
calculate(PGFunction operation, Numeric a, Numeric b)
{
	return DatumGetNumeric(DirectFunctionCall2(operation, NumericGetDatum(a), NumericGetDatum(b)));
}

static bool
is_less(Numeric a, Numeric b)
{
	return DatumGetBool(DirectFunctionCall2(numeric_lt, NumericGetDatum(a), NumericGetDatum(b)));
}

static Numeric
divide_rounding_up(Numeric dividend, Numeric divisor)
{
	Numeric quotient = calculate(numeric_div_trunc, dividend, divisor);

	if (is_less(calculate(numeric_mul, quotient, divisor), dividend))
		return calculate(numeric_add, quotient, int64_to_numeric(1));
	return quotient;
}

/* floor(log10(x)), for x > 0. */
static int
leading_exponent(Numeric x)
{
	const char *digits = decimal_to_cstring(x);

	if (digits[0] == '0')
		return 1 - (int) strspn(digits, "0.");
	return (int) strcspn(digits, ".") - 1;
}

static Numeric
decimal_at(const Column *column, int32 value)
{
	return value_key_to_decimal(&column->type, id_map_id(column->keys, value));
}

static Bin
bin_starting_at(const Column *column, int32 value)
{
	return (Bin){value, id_map_id(column->keys, value)};
}

static Numeric
rounding_unit(ValueKind kind, Numeric span, int32 count)
{
	int exponent = leading_exponent(span) - BOUND_DIGITS;

	for (int64 power = 1; power < count; power *= 10)
		exponent--;

	if (kind == VALUE_INTEGER || kind == VALUE_DATE)
		exponent = 0;
	else if (kind == VALUE_TIMESTAMP)
		exponent = Max(0, Min(exponent, SECOND_EXPONENT));
	return decimal_from_cstring(psprintf("1e%d", Max(exponent, MIN_NUMERIC_EXPONENT)));
}

/* The first value that is at least scaled_cut / count.  The range's last value must be. */
static int32
first_value_from(const Column *column, ValueRange range, Numeric scaled_cut, Numeric count)
{
	int32 low = range.first;
	int32 high = range.end - 1;

	while (low < high)
	{
		int32 middle = low + (high - low) / 2;

		if (is_less(calculate(numeric_mul, decimal_at(column, middle), count), scaled_cut))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The start and the rounded lower bound of any bin but the first. */
static Bin
equal_width_bin(const Column *column, ValueRange range, const Grid *grid, int32 bin)
{
	Numeric offset = calculate(numeric_mul, grid->span, int64_to_numeric(bin));
	Numeric scaled_cut = calculate(numeric_add, grid->origin, offset);
	int32 first = first_value_from(column, range, scaled_cut, grid->count);
	Numeric units = divide_rounding_up(scaled_cut, calculate(numeric_mul, grid->unit, grid->count));
	Numeric bound = calculate(numeric_mul, units, grid->unit);

	if (!is_less(bound, decimal_at(column, first)))
		return bin_starting_at(column, first);

	Id key = value_key_from_decimal(&column->type, bound);

	/* The float nearest to the bound can be the value below it. */
	if (column->type.kind == VALUE_FLOAT &&
		key.integer == id_map_id(column->keys, first - 1).integer)
		return bin_starting_at(column, first);
	return (Bin){first, key};
}

static int32
cut_equal_width(Host *host, const Column *column, ValueRange range, int32 count, Bin *bins)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm bin", ALLOCSET_DEFAULT_SIZES);
	Numeric least = decimal_at(column, range.first);
	Grid grid;

	grid.count = int64_to_numeric(count);
	grid.origin = calculate(numeric_mul, least, grid.count);
	grid.span = calculate(numeric_sub, decimal_at(column, range.end - 1), least);
	grid.unit = rounding_unit(column->type.kind, grid.span, count);

	bins[0] = bin_starting_at(column, range.first);
	for (int32 i = 1; i < count; i++)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(scratch);
		Bin bin = equal_width_bin(column, range, &grid, i);

		MemoryContextSwitchTo(caller_context);
		bins[i] = bin;
		if (bin.lower_bound.text != NULL)
			bins[i].lower_bound.text = memcpy(NEW_ARRAY(host, char, bin.lower_bound.length),
											  bin.lower_bound.text, bin.lower_bound.length);
		MemoryContextReset(scratch);
		host->poll(host);
	}
	MemoryContextDelete(scratch);
	return count;
}

/*
 * Cut the rows, in order of value, into equal shares.  Rows with equal values must stay together,
 * so they all go to the share of the middle one.  Going by the first would put a common maximum in
 * one bin with all the rare values below it.
 */
static int32
cut_equal_count(Host *host, const Column *column, ValueRange range, int32 wanted, Bin *bins)
{
	int32 *rows_with = NEW_ZEROED(host, int32, column->value_count);
	int64 rows = column->cell_values.count; /* less those that are not finite, below */
	int64 rows_before = 0;
	int64 last_share = -1;
	int32 count = 0;

	for (int64 i = 0; i < column->cell_values.count; poll_at(host, i++))
	{
		int32 value = column->cell_values.items[i];

		rows_with[value]++;
		rows -= value < range.first || value >= range.end;
	}
	for (int32 value = range.first; value < range.end; poll_at(host, value++))
	{
		/* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): every value has a row */
		int64 share = wanted * (2 * rows_before + rows_with[value]) / (2 * rows);

		if (share > last_share)
			bins[count++] = bin_starting_at(column, value);
		last_share = share;
		rows_before += rows_with[value];
	}
	host_release(host, rows_with);
	return count;
}

Bins
bins_cut(Host *host, const Column *column, BinSettings settings)
{
	Bins bins = {0};

	if (column->is_array || column->type.kind == VALUE_CATEGORY)
		return bins;

	ValueRange range = column_finite_values(column);

	if (range.end - range.first <= settings.wanted)
		return bins;

	bins.items = NEW_ARRAY(host, Bin, settings.wanted + 1);
	if (settings.binning == BINNING_EQUAL_WIDTH)
		bins.count = cut_equal_width(host, column, range, settings.wanted, bins.items);
	else
		bins.count = cut_equal_count(host, column, range, settings.wanted, bins.items);
	bins.items[bins.count] = (Bin){range.end, id_map_id(column->keys, range.end - 1)};
	return bins;
}

char *
bin_to_cstring(const Column *column, Bins bins, int32 bin)
{
	return psprintf("[%s,%s%c", value_key_to_cstring(&column->type, bins.items[bin].lower_bound),
					value_key_to_cstring(&column->type, bins.items[bin + 1].lower_bound),
					bin == bins.count - 1 ? ']' : ')');
}
