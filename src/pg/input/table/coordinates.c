/*
 * coordinates.c
 *	  The columns of a table as coordinates, between which distances can be measured.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "catalog/pg_proc_d.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/cash.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "core/base/sort.h"
#include "pg/input/table/coordinates.h"
#include "pg/runtime/backend_host.h"

/* Beyond this, a double cannot hold every whole number. */
#define LARGEST_EXACT 0x1p53

bool
reads_as_coordinates(const Column *column, TableUse use)
{
	Oid type = column->type.base.type;
	bool to_predict = use == TABLE_FOR_PREDICTION;

	if (use == TABLE_FOR_GROUPS)
		return false;
	if (to_predict && (column->is_array || type == NUMERICOID))
		return column->type.kind == VALUE_FLOAT || type == NUMERICOID;

	/* An integer array could be a vector or a set of tags, so we do not guess. */
	if (column->is_array && column->type.kind != VALUE_FLOAT)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" of argument \"source\" is an array of %s, not of floats",
					   column->name, format_type_be(type)),
				errhint("Cast it to float8[] if it is a vector. Otherwise exclude it; "
						"qdsfm_incidence() makes hyperedges from arrays of tags."));
	return column->type.kind == VALUE_FLOAT || type == TIMEOID || type == TIMETZOID ||
		   type == INTERVALOID || (to_predict && type == MONEYOID);
}

/* Only a superuser can make a base type, so no other user's function runs unasked. */
FmgrInfo *
find_cast_to_array(Oid type)
{
	Oid function;

	type = getBaseType(type);
	if (get_typtype(type) != TYPTYPE_BASE || OidIsValid(get_element_type(type)) ||
		find_coercion_pathway(FLOAT4ARRAYOID, type, COERCION_EXPLICIT, &function) !=
			COERCION_PATH_FUNC)
		return NULL;
	if (function_aclcheck(function, GetUserId(), ACL_EXECUTE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(function));

	FmgrInfo *cast = palloc(sizeof(FmgrInfo));

	fmgr_info(function, cast);
	return cast;
}

/* A cast may also take a type modifier, and then whether it is explicit. */
Datum
cast_to_array(FmgrInfo *cast, Datum value)
{
	if (cast->fn_nargs == 1)
		return FunctionCall1(cast, value);
	if (cast->fn_nargs == 2)
		return FunctionCall2(cast, value, Int32GetDatum(-1));
	return FunctionCall3(cast, value, Int32GetDatum(-1), BoolGetDatum(true));
}

/* In microseconds, with days and months as long as comparisons take them to be. */
static double
interval_length(const Interval *interval)
{
#ifdef INTERVAL_NOT_FINITE
	if (INTERVAL_NOT_FINITE(interval))
		return INTERVAL_IS_NOBEGIN(interval) ? -INFINITY : INFINITY;
#endif
	return ((double) interval->month * DAYS_PER_MONTH + interval->day) * USECS_PER_DAY +
		   (double) interval->time;
}

static double
coordinate(Oid type, Datum value)
{
	switch (type)
	{
		case TIMEOID:
			return (double) DatumGetTimeADT(value);
		case TIMETZOID:
			return (double) (DatumGetTimeTzADTP(value)->time +
							 DatumGetTimeTzADTP(value)->zone * USECS_PER_SEC);
		case MONEYOID:
			return (double) DatumGetCash(value);
		case INTERVALOID:
			return interval_length(DatumGetIntervalP(value));
		default:
			return number_from_datum(type, value);
	}
}

static void
append_scalar(Host *host, Column *column, Datum value)
{
	double number = coordinate(column->type.base.type, value);

	if (column->type.kind == VALUE_NUMERIC && fabs(number) > LARGEST_EXACT && isfinite(number))
	{
		Datum rounded = NumericGetDatum(decimal_from_cstring(psprintf("%.0f", number)));
		Datum rest = DirectFunctionCall2(numeric_sub, value, rounded);

		VECTOR_PUSH(host, column->remainders,
					((Remainder){column->coordinates.count, number_from_datum(NUMERICOID, rest)}));
	}
	VECTOR_PUSH(host, column->coordinates, number);
}

int32
coordinates_append(Host *host, Column *column, Datum value)
{
	Oid type = column->type.base.type;

	if (!column->is_array)
	{
		append_scalar(host, column, value);
		return 1;
	}

	ArrayType *array = backend_host_array(value);
	ArrayIterator iterator = array_create_iterator(array, 0, &column->type.base.storage);
	int32 length = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	Datum element;
	bool is_null;

	while (array_iterate(iterator, &element, &is_null))
	{
		poll_at(host, column->coordinates.count);
		VECTOR_PUSH(host, column->coordinates, is_null ? NAN : coordinate(type, element));
	}
	return length;
}

bool
column_make_keys(Host *host, Column *column, int32 fewest_rows)
{
	int64 cells = column->cell_rows.count;
	int32 *tokens = NEW_ARRAY(host, int32, cells);
	ValueType floats = {VALUE_FLOAT, {.type = FLOAT8OID}};

	if (!is_number_type(column->type.base.type))
		return false;
	column->keys = id_map_create(host, "values in one column");
	for (int64 i = 0; i < cells; poll_at(host, i++))
	{
		double number = column->coordinates.items[i];

		if (islessgreater(number, floor(number)) ||
			id_map_interned_count(column->keys) > cells / fewest_rows)
			return false;
		tokens[i] = id_map_add(column->keys, value_key(&floats, Float8GetDatum(number)));
	}
	column->value_count = id_map_finish(column->keys, &(TokenArray){tokens, cells}, 1);
	column->cell_values.items = tokens;
	return true;
}

/* A numeric's offset from "low", or its share of the range if that does not fit a double. */
static double
numeric_position(const ValueType *type, Id key, Id low, Id high)
{
	Datum origin = NumericGetDatum(value_key_to_decimal(type, low));
	Datum offset =
		DirectFunctionCall2(numeric_sub, NumericGetDatum(value_key_to_decimal(type, key)), origin);
	Datum span =
		DirectFunctionCall2(numeric_sub, NumericGetDatum(value_key_to_decimal(type, high)), origin);

	/* Dividing would round equal steps apart, so it is the last resort. */
	if (isnormal(number_from_datum(NUMERICOID, span)))
		return number_from_datum(NUMERICOID, offset);
	return number_from_datum(NUMERICOID, DirectFunctionCall2(numeric_div, offset, span));
}

/* Differences from the least must be exact, or else one wild value would blur all the others. */
static int64
integer_origin(const Column *column, ValueRange finite)
{
	int64 least = id_map_id(column->keys, finite.first).integer;
	uint64 span = (uint64) id_map_id(column->keys, finite.end - 1).integer - (uint64) least;

	if ((double) span <= LARGEST_EXACT)
		return least;
	return id_map_id(column->keys, finite.first + (finite.end - finite.first) / 2).integer;
}

static double
integer_position(int64 integer, int64 origin)
{
	return integer >= origin ? (double) ((uint64) integer - (uint64) origin)
							 : -(double) ((uint64) origin - (uint64) integer);
}

/* Each distinct value, measured from one of them so that large values keep their last digits. */
static double *
positions_of_values(Host *host, const Column *column)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm position", ALLOCSET_DEFAULT_SIZES);
	double *positions = NEW_ARRAY(host, double, column->value_count);
	ValueRange finite = column_finite_values(column);

	for (int32 value = 0; value < column->value_count; value++)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(scratch);
		Id key = id_map_id(column->keys, value);

		if (value < finite.first)
			positions[value] = -INFINITY;
		else if (value >= finite.end)
			positions[value] =
				strcmp(value_key_to_cstring(&column->type, key), "NaN") == 0 ? NAN : INFINITY;
		else if (column->type.kind != VALUE_NUMERIC)
			positions[value] = integer_position(key.integer, integer_origin(column, finite));
		else if (value == finite.first)
			positions[value] = 0;
		else
			positions[value] =
				numeric_position(&column->type, key, id_map_id(column->keys, finite.first),
								 id_map_id(column->keys, finite.end - 1));
		MemoryContextSwitchTo(caller_context);
		MemoryContextReset(scratch);
		host->poll(host);
	}
	MemoryContextDelete(scratch);
	return positions;
}

double *
column_coordinates(Host *host, const Column *column, int32 rows)
{
	int64 length = column->length;
	double *vectors = NEW_ARRAY(host, double, rows *length);
	double *positions = column->has_coordinates ? NULL : positions_of_values(host, column);

	for (int64 i = 0; i < rows * length; poll_at(host, i++))
		vectors[i] = NAN;
	for (int64 i = 0; i < column->cell_rows.count * length; poll_at(host, i++))
		vectors[column->cell_rows.items[i / length] * length + i % length] =
			positions != NULL ? positions[column->cell_values.items[i]]
							  : column->coordinates.items[i];
	host_release(host, positions);
	return vectors;
}

/* They are measured from the median, where one wild value would blur all if from the least. */
static void
restore_remainders(Host *host, const Column *column, int32 rows, double *numbers)
{
	Ranked *sorted = NEW_ARRAY(host, Ranked, rows);
	int32 finite = 0;

	for (int32 row = 0; row < rows; poll_at(host, row++))
	{
		sorted[finite] = (Ranked){numbers[row], row};
		finite += isfinite(numbers[row]) != 0;
	}
	sort_ranked(host, sorted, finite);
	for (int32 row = 0; row < rows; poll_at(host, row++))
		numbers[row] -= sorted[finite / 2].value;
	for (int64 i = 0; i < column->remainders.count; poll_at(host, i++))
		numbers[column->cell_rows.items[column->remainders.items[i].cell]] +=
			column->remainders.items[i].value;
	host_release(host, sorted);
}

double *
column_quantities(Host *host, const Column *column, int32 rows)
{
	double *numbers = column_coordinates(host, column, rows);

	if (column->remainders.count > 0)
		restore_remainders(host, column, rows, numbers);
	return numbers;
}

int32 *
column_codes(Host *host, const Column *column, int32 rows)
{
	int32 *codes = NEW_ARRAY(host, int32, rows);

	for (int32 row = 0; row < rows; poll_at(host, row++))
		codes[row] = MISSING_CATEGORY;
	for (int64 i = 0; i < column->cell_rows.count; poll_at(host, i++))
		codes[column->cell_rows.items[i]] = column->cell_values.items[i];
	return codes;
}

Features *
table_to_features(Host *host, const Table *table)
{
	int64 numbers = 0;
	int categories = 0;

	for (int i = 0; i < table->column_count; i++)
	{
		if (column_is_category(&table->columns[i]))
			categories++;
		else
			numbers += table->columns[i].length;
	}

	Features *features = features_create(host, table->row_count, numbers, categories);

	for (int i = 0; i < table->column_count; i++)
	{
		const Column *column = &table->columns[i];
		Host *scope = host->open_scope(host);

		if (column_is_category(column))
			features_add_categories(host, features, column_codes(scope, column, table->row_count),
									column->value_count, CATEGORY_MISMATCH);
		else
			features_add_vectors(host, features,
								 column_coordinates(scope, column, table->row_count),
								 column->length, SCALE_TO_FIT);
		scope->close_scope(scope);
		host->poll(host);
	}
	return features;
}
