/*
 * column_checks.c
 *	  Warn of the columns of a table that would make useless or misleading edges or predictions.
 *
 * A column has at most one fault, and the columns that share a fault share a warning.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/input/table/column_checks.h"
#include "pg/input/table/outliers.h"

/* Fewer rows or values than this say little about how a column is distributed. */
#define FEWEST_TO_JUDGE 20

/* Categories are nearly all distinct from this share up. */
#define DISTINCT_SHARE 0.8

/* Values are squeezed together if they fit into one of this many equal parts of their range. */
#define RANGE_PARTS 10

#define MOST_COLUMNS_NAMED 5

typedef enum Fault
{
	FAULT_LEAK,
	FAULT_GIVEAWAY,
	FAULT_EMPTY,
	FAULT_MOSTLY_NULL,
	FAULT_DISTINCT_CATEGORIES,
	FAULT_DISTINCT_TIMES,
	FAULT_DISTINCT_ELEMENTS,
	FAULT_FLAT_BINS,
	FAULT_FLAT_DISTANCES,
	NO_FAULT
} Fault;

static const struct
{
	const char *message; /* the names of the columns follow */
	const char *detail;
	const char *hint;
} fault_texts[NO_FAULT] = {
	[FAULT_LEAK] = {"the labelled rows are given away by",
					"Labelled rows then resemble each other more than the rows to "
					"predict, so accuracy and confidence are overstated.",
					"List the label column, and any that marks the labelled rows, in \"exclude\"."},
	[FAULT_GIVEAWAY] =
		{"the target is given away by",
		 "In the known rows, the target follows from this alone. If it is made from "
		 "the target, or filled in along with it, accuracy and confidence are overstated.",
		 "List such columns in \"exclude\"."},
	[FAULT_EMPTY] = {"there are no values in", "A column that is empty in every row adds nothing.",
					 "Check the source, or list such columns in \"exclude\"."},
	[FAULT_MOSTLY_NULL] = {"most rows have no value in",
						   "A row without a value is drawn to the rows that have a typical one.",
						   "List the label column in \"exclude\". In other columns, "
						   "fill the gaps with coalesce()."},
	[FAULT_DISTINCT_CATEGORIES] =
		{"nearly every value is a category of its own in",
		 "Categories are only equal or unequal, so close "
		 "values do not make rows similar.",
		 "Cast numbers to float8 and vectors to float8[], taking them out of "
		 "JSON with ->>. List names and ids in \"exclude\"."},
	[FAULT_DISTINCT_TIMES] = {"nearly every value is a category of its own in",
							  "Intervals and times of day are not cut into bins.",
							  "Turn them into numbers with extract(epoch FROM ...)."},
	[FAULT_DISTINCT_ELEMENTS] = {"nearly every array element is a category of its own in",
								 "An array is read as a set of tags, which are not cut into bins.",
								 "For a vector, use qdsfm_neighbors() on a float8[], or "
								 "select each element as a column."},
	[FAULT_FLAT_BINS] = {"outliers crowd the other values into one or two bins in",
						 "Bins of equal width divide the whole range, from the "
						 "least value to the greatest.",
						 "Set option \"binning\" to \"equal_count\", or make the outliers NULL."},
	[FAULT_FLAT_DISTANCES] =
		{"outliers squeeze the other values together in",
		 "A column is scaled by its whole range, so the differences "
		 "between those values hardly count.",
		 "Pass the logarithm or percent_rank() of the values, or make the outliers NULL."},
};

typedef struct ColumnCheck
{
	Host *host;
	const Table *table;
	const BinSettings *bins; /* NULL if the table is for distances */
	LabelledRows labelled;
} ColumnCheck;

/* A NaN coordinate is missing too.  A vector counts if any element is known. */
static int64
count_known_cells(Host *host, const Column *column)
{
	int64 known = 0;
	int64 unpolled = 0;

	if (!column->has_coordinates)
		return column->cell_rows.count;
	for (int64 i = 0; i < column->cell_rows.count; i++)
	{
		int32 element = 0;

		while (element < column->length &&
			   isnan(column->coordinates.items[i * column->length + element]))
			element++;
		known += element < column->length;
		poll_after(host, &unpolled, 1 + element);
	}
	return known;
}

static Fault
category_fault(const Column *column)
{
	Oid type = column->type.base.type;

	if (column->value_count < DISTINCT_SHARE * (double) column->cell_rows.count)
		return NO_FAULT;
	if (column->is_array)
		return FAULT_DISTINCT_ELEMENTS;
	if (type == INTERVALOID || type == TIMEOID || type == TIMETZOID)
		return FAULT_DISTINCT_TIMES;
	return FAULT_DISTINCT_CATEGORIES;
}

static Fault
bins_fault(const ColumnCheck *check, const Column *column)
{
	ValueRange finite = column_finite_values(column);
	int32 bins = check->bins->wanted;
	bool is_cut = bins > 1 && finite.end - finite.first > bins;

	if (is_cut && check->bins->binning == BINNING_EQUAL_WIDTH &&
		column_has_outliers(check->host, column, 1.0 / Max(bins, RANGE_PARTS)))
		return FAULT_FLAT_BINS;
	return NO_FAULT;
}

static Fault
find_fault(const ColumnCheck *check, const Column *column)
{
	const Table *table = check->table;
	bool for_groups = check->bins != NULL;
	int64 known = count_known_cells(check->host, column);

	if (known == 0)
		return FAULT_EMPTY;
	if (column_leaks(check->host, table, column, check->labelled))
		return FAULT_LEAK;
	if (!for_groups && table->row_count >= FEWEST_TO_JUDGE && 2 * known < table->row_count)
		return FAULT_MOSTLY_NULL;
	if (Min(known, table->row_count) < FEWEST_TO_JUDGE)
		return NO_FAULT;
	if (column_is_category(column) || (for_groups && column->is_array))
		return category_fault(column);
	if (for_groups)
		return bins_fault(check, column);

	/* A column alone has the same nearest rows at any scale. */
	if (table->column_count > 1 && column_has_outliers(check->host, column, 1.0 / RANGE_PARTS))
		return FAULT_FLAT_DISTANCES;
	return NO_FAULT;
}

static void
warn_of_fault(const Table *table, const Fault *fault_of, Fault fault)
{
	StringInfoData names;
	int count = 0;

	initStringInfo(&names);
	for (int i = 0; i < table->column_count; i++)
	{
		if (fault_of[i] == fault && ++count <= MOST_COLUMNS_NAMED)
			appendStringInfo(&names, "%s\"%s\"", count > 1 ? ", " : "", table->columns[i].name);
	}
	if (count > MOST_COLUMNS_NAMED)
		appendStringInfo(&names, " and %d more", count - MOST_COLUMNS_NAMED);
	if (count > 0)
		ereport(WARNING,
				errmsg_plural("%s column %s", "%s columns %s", count, fault_texts[fault].message,
							  names.data),
				errdetail("%s", fault_texts[fault].detail), errhint("%s", fault_texts[fault].hint));
	pfree(names.data);
}

void
check_columns(Call *call, const Table *table, const BinSettings *bins)
{
	if (table->row_count == 0)
		return;

	Host *scope = call->host->open_scope(call->host);
	ColumnCheck check = {scope, table, bins, find_labelled_rows(scope, call, table)};
	Fault *fault_of = NEW_ARRAY(scope, Fault, table->column_count);

	for (int i = 0; i < table->column_count; i++)
	{
		fault_of[i] = find_fault(&check, &table->columns[i]);
		scope->poll(scope);
	}
	for (Fault fault = 0; fault < NO_FAULT; fault++)
		warn_of_fault(table, fault_of, fault);
	scope->close_scope(scope);
}

/* The rows to predict may well be those of the last day, and the self-test allows for that. */
static bool
is_time_of_rows(const Table *table, int i)
{
	const Column *column = &table->columns[i];

	return i == table->holdout.time_column ||
		   ((column->type.kind == VALUE_DATE || column->type.kind == VALUE_TIMESTAMP) &&
			!column->is_array && column->cell_rows.count == table->row_count &&
			column->value_count > 2);
}

void
check_predictors(Host *host, const Table *table, LabelledRows known, const bool *gives_away)
{
	Fault *fault_of = NEW_ARRAY(host, Fault, table->column_count);

	for (int i = 0; i < table->column_count; i++)
	{
		const Column *column = &table->columns[i];

		fault_of[i] = count_known_cells(host, column) == 0		 ? FAULT_EMPTY
					  : gives_away[i]							 ? FAULT_GIVEAWAY
					  : is_time_of_rows(table, i)				 ? NO_FAULT
					  : column_leaks(host, table, column, known) ? FAULT_LEAK
																 : NO_FAULT;
		host->poll(host);
	}
	for (Fault fault = 0; fault < NO_FAULT; fault++)
		warn_of_fault(table, fault_of, fault);
}
