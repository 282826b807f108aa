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

#include "pg/input/table/coordinates.h"
#include "pg/runtime/backend_host.h"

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

void
coordinates_append(Host *host, Column *column, Datum value, Id id)
{
	Oid type = column->type.base.type;

	if (!column->is_array)
	{
		column->length = 1;
		VECTOR_PUSH(host, column->coordinates, coordinate(type, value));
		return;
	}

	ArrayType *array = backend_host_array(value);
	ArrayIterator iterator = array_create_iterator(array, 0, &column->type.base.storage);
	int32 length = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	Datum element;
	bool is_null;

	if (column->cell_rows.count > 0 && length != column->length)
		ereport(
			ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
			errmsg("arrays in column \"%s\" of argument \"source\" differ in length", column->name),
			errdetail("The row with id \"%s\" has length %d, but an earlier row has length %d.",
					  id_to_cstring(id), length, column->length),
			errhint("Use NULL for a missing vector or element, or exclude the column."));
	column->length = length;
	while (array_iterate(iterator, &element, &is_null))
	{
		poll_at(host, column->coordinates.count);
		VECTOR_PUSH(host, column->coordinates, is_null ? NAN : coordinate(type, element));
	}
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

/* Each distinct value, measured from the least so that large values keep their last digits. */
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
		else if (value == finite.first)
			positions[value] = 0;
		else if (column->type.kind == VALUE_NUMERIC)
			positions[value] =
				numeric_position(&column->type, key, id_map_id(column->keys, finite.first),
								 id_map_id(column->keys, finite.end - 1));
		else
			positions[value] = (double) ((uint64) key.integer -
										 (uint64) id_map_id(column->keys, finite.first).integer);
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
