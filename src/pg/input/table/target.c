/*
 * target.c
 *	  Read the column of a table that is to be predicted.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "core/base/numbers.h"
#include "core/base/sort.h"
#include "pg/input/table/target.h"
#include "pg/input/table/text_values.h"
#include "pg/input/vertices/label_text.h"
#include "pg/runtime/backend_host.h"

static Task
task_of_type(const char *column, Oid type)
{
	if (type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID)
		return TASK_NUMBER;
	if (OidIsValid(get_element_type(type)))
		return TASK_TAGS;
	if (!is_number_type(type) && !type_is_string(type) && !type_is_enum(type) && type != BOOLOID &&
		type != UUIDOID)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot tell how to predict column \"%s\" of type %s", column,
					   format_type_be(type)),
				errhint("Set option \"task\" to \"class\" if each value is a class. To predict a "
						"quantity, cast it to numeric, or take extract(epoch FROM ...)."));
	return TASK_CLASS;
}

void
target_begin(Host *host, Table *table, Form_pg_attribute attribute)
{
	Column *column = &table->target;
	Oid type = getBaseType(attribute->atttypid);
	Oid element_type = get_element_type(type);

	column->name = pstrdup(NameStr(attribute->attname));
	if (table->task == TASK_AUTO)
		table->task = task_of_type(column->name, type);
	if (table->task == TASK_TAGS && !OidIsValid(element_type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("task \"tags\" needs an array, but column \"%s\" is of type %s",
					   column->name, format_type_be(type)),
				errhint("Make an array with string_to_array(), or with "
						"ARRAY(SELECT jsonb_array_elements_text(...))."));
	if (table->task == TASK_NUMBER && !is_number_type(type) && !type_is_string(type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("task \"number\" cannot take column \"%s\" of type %s", column->name,
					   format_type_be(type)),
				errhint("Cast it to numeric, or a bool to int, or take extract(epoch FROM ...)."));
	column->is_array = table->task == TASK_TAGS;
	column->keys = id_map_create(host, "classes");
	id_type_init(&column->type.base, column->is_array ? element_type : type,
				 attribute->attcollation);
}

/* NaN if it is not known. */
static double
read_number(Column *column, Id id, Datum value)
{
	IdType *type = &column->type.base;
	double number = NAN;

	if (is_number_type(type->type))
		number = number_from_datum(type->type, value);
	else if (!label_is_blank(type, value) && !text_to_number(id_from_datum(type, value), &number))
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("column \"%s\" is not a number in the row with id \"%s\": \"%s\"",
					   column->name, id_to_cstring(id), id_to_cstring(id_from_datum(type, value))),
				errhint("If it means that the number is not known, make it NULL with nullif()."));
	if (fabs(number) > LARGEST_INPUT)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("column \"%s\" is out of range in the row with id \"%s\": %s", column->name,
					   id_to_cstring(id), double_to_shortest_decimal(number)),
				errhint("A number to predict must be from %g to %g, or NULL.", -LARGEST_INPUT,
						LARGEST_INPUT));
	return number;
}

static bool
add_label(Host *host, Column *column, int32 position, Datum value)
{
	if (label_is_blank(&column->type.base, value))
		return false;

	int32 token = id_map_add_value(column->keys, &column->type.base, value);

	VECTOR_PUSH(host, column->cell_rows, position);
	VECTOR_PUSH(host, column->cell_values, token);
	return true;
}

void
target_add(Host *host, Table *table, int32 position, Id id, Datum value)
{
	Column *column = &table->target;

	if (table->task == TASK_NUMBER)
	{
		double number = read_number(column, id, value);

		if (isnan(number))
			return;
		VECTOR_PUSH(host, column->coordinates, number);
	}
	else if (table->task == TASK_TAGS)
	{
		ArrayIterator iterator =
			array_create_iterator(backend_host_array(value), 0, &column->type.base.storage);
		Datum element;
		bool is_null;

		for (int64 i = 0; array_iterate(iterator, &element, &is_null); poll_at(host, i++))
		{
			if (!is_null)
				add_label(host, column, position, element);
		}
	}
	else if (!add_label(host, column, position, value))
		return;
	VECTOR_PUSH(host, table->known_rows, position);
}

/* Each answer's classes or tags, in order and once each. */
static void
list_tags(Host *host, const Column *column, Answers *answers)
{
	int64 cells = column->cell_rows.count;
	Keyed *order = NEW_ARRAY(host, Keyed, cells);
	int64 *start = NEW_ZEROED(host, int64, answers->count + 1);
	int32 *tag = NEW_ARRAY(host, int32, cells);
	int64 kept = 0;
	int64 i = 0;

	for (int64 cell = 0; cell < cells; poll_at(host, cell++))
		order[cell] = (Keyed){(uint64) column->cell_rows.items[cell] << 32 |
								  (uint32) column->cell_values.items[cell],
							  0};
	sort_keyed(host, order, cells);
	for (int32 answer = 0; answer < answers->count; poll_at(host, answer++))
	{
		for (; i < cells && (int32) (order[i].key >> 32) == answers->row[answer];
			 poll_at(host, i++))
		{
			if (i == 0 || order[i].key != order[i - 1].key)
				tag[kept++] = (int32) order[i].key;
		}
		start[answer + 1] = kept;
	}
	host_release(host, order);
	answers->start = start;
	answers->tag = tag;
}

static void
warn_of_wild_numbers(const Column *column, const NumberScale *scale)
{
	if (scale->pulled_in > 0)
		ereport(WARNING,
				errmsg_plural("%d value of column \"%s\" is far from all the others",
							  "%d values of column \"%s\" are far from all the others",
							  scale->pulled_in, scale->pulled_in, column->name),
				errdetail("For fitting and testing, values are clipped to the range from %g to %g.",
						  scale->low, scale->high),
				errhint("Make wrong values NULL. If they are right, predict the logarithm."));
}

Answers
target_to_answers(Host *host, const Table *table, NumberScale *scale)
{
	const Column *column = &table->target;
	int32 count = (int32) table->known_rows.count;
	bool is_number = table->task == TASK_NUMBER;

	if (is_number ? count == 0 : column->value_count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no row of argument \"source\" has a value in column \"%s\"", column->name),
				count > 0 ? errdetail("Every array is empty.") : 0,
				errhint("Include the rows whose value is known, and leave the others NULL."));

	Keyed *order = NEW_ARRAY(host, Keyed, count);
	int32 *row = NEW_ARRAY(host, int32, count);
	uint32 *id_hash = NEW_ARRAY(host, uint32, count);
	double *number = is_number ? NEW_ARRAY(host, double, count) : NULL;
	Answers answers = {count, is_number ? 1 : column->value_count, row, id_hash, .number = number};

	for (int32 i = 0; i < count; poll_at(host, i++))
		order[i] = (Keyed){(uint64) table->known_rows.items[i], i};
	sort_keyed(host, order, count);
	for (int32 i = 0; i < count; poll_at(host, i++))
	{
		row[i] = (int32) order[i].key;
		id_hash[i] = id_hash_of_text(id_map_id(table->ids, row[i]));
		if (is_number)
			number[i] = column->coordinates.items[order[i].index];
	}
	host_release(host, order);
	if (is_number)
	{
		*scale = standardize_numbers(host, number, count);
		warn_of_wild_numbers(column, scale);
	}
	else
		list_tags(host, column, &answers);
	return answers;
}
