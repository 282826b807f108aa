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
#include "core/learn/attributes/ordered.h"
#include "pg/input/table/target.h"
#include "pg/input/text/characters.h"
#include "pg/input/vertices/label_text.h"
#include "pg/runtime/backend_host.h"

/* Classes with fewer known rows than this, on average, can hardly be learned. */
#define FEWEST_ROWS_PER_CLASS 5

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

static bool
add_label(Host *host, Column *column, int32 position, Datum value)
{
	if (label_is_blank(&column->type.base, value))
		return false;

	int32 token = id_map_add_value(column->keys, &column->type.base, value);

	column_add_cell(host, column, position, token);
	return true;
}

void
target_add(Host *host, Table *table, int32 position, Datum value)
{
	Column *column = &table->target;

	/* Text is kept as it is, until all of it shows how it writes numbers. */
	if (table->task == TASK_NUMBER && is_number_type(column->type.base.type))
	{
		double number = number_from_datum(column->type.base.type, value);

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
list_labels(Host *host, const Table *table, Answers *answers)
{
	const Column *column = &table->target;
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
	answers->label = tag;
	if (table->task == TASK_TAGS)
		answers->start = start;
	else
		host_release(host, start);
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

/* Give each cell the number that its text spells, or NaN. */
static void
read_written_numbers(Host *host, Column *column)
{
	Host *scope = host->open_scope(host);
	const TextNumbers *spelled = texts_to_numbers(scope, column_texts(column), false);

	if (spelled != NULL)
		tell_of_doubts(spelled, "It is read in the first way.");
	for (int64 i = 0; i < column->cell_values.count; poll_at(host, i++))
		VECTOR_PUSH(host, column->coordinates,
					spelled != NULL ? spelled->number[column->cell_values.items[i]] : NAN);
	scope->close_scope(scope);
}

static void
report_odd_numbers(const Table *table, int level, int32 count, int64 first)
{
	const Column *column = &table->target;
	const char *id = id_to_cstring(id_map_id(table->ids, table->known_rows.items[first]));
	double number = column->coordinates.items[first];

	ereport(level,
			errcode(isnan(number) ? ERRCODE_INVALID_TEXT_REPRESENTATION
								  : ERRCODE_INVALID_PARAMETER_VALUE),
			isnan(number)
				? errmsg("column \"%s\" is not a number in the row with id \"%s\": \"%s\"",
						 column->name, id,
						 id_to_cstring(id_map_id(column->keys, column->cell_values.items[first])))
				: errmsg("column \"%s\" is out of range in the row with id \"%s\": %s",
						 column->name, id, double_to_shortest_decimal(number)),
			level < ERROR ? errdetail_plural("%d such value is taken as unknown.",
											 "%d such values are taken as unknown.", count, count)
						  : 0,
			isnan(number)
				? errhint("If it means that the number is not known, make it NULL with nullif().")
				: errhint("A number to predict must be from %g to %g, or NULL.", -LARGEST_INPUT,
						  LARGEST_INPUT));
}

/* Forget the values that are no numbers, or too large.  It is an error if they are all there is. */
static void
drop_odd_numbers(Host *host, Table *table)
{
	double *numbers = table->target.coordinates.items;
	int32 *rows = table->known_rows.items;
	int64 count = table->known_rows.count;
	int64 first = -1;
	int32 odd = 0;

	for (int64 i = 0; i < count; poll_at(host, i++))
	{
		if (fabs(numbers[i]) <= LARGEST_INPUT)
			continue;
		if (odd++ == 0 || rows[i] < rows[first])
			first = i;
	}
	if (odd == 0)
		return;
	report_odd_numbers(table, odd == count ? ERROR : WARNING, odd, first);
	table->known_rows.count = 0;
	for (int64 i = 0; i < count; poll_at(host, i++))
	{
		numbers[table->known_rows.count] = numbers[i];
		rows[table->known_rows.count] = rows[i];
		table->known_rows.count += fabs(numbers[i]) <= LARGEST_INPUT;
	}
}

/* Zeros in front, or a letter as in "A12", mark a code. */
static bool
are_written_as_amounts(Host *host, const TextNumbers *spelled)
{
	if (spelled == NULL || spelled->are_names || spelled->unit != NULL ||
		spelled->strays > spelled->texts.count / 10)
		return false;
	for (int32 value = 0; value < spelled->texts.count; poll_at(host, value++))
	{
		Id text = id_map_id(spelled->texts.values, value);

		if (text.text != NULL && text.length > 1 && text.text[0] == '0' && is_digit(text.text[1]))
			return false;
	}
	return true;
}

/*
 * Bare numbers may be the ids of classes, and it takes two of three signs to say otherwise: they
 * seldom repeat, close ones have like attributes, and there are no edges to tell them apart.
 */
static bool
behave_as_amounts(Host *host, const Attributes *attributes, const Answers *classes,
				  const double *number, bool has_edges)
{
	bool are_rare = classes->count < FEWEST_ROWS_PER_CLASS * (int64) classes->outputs;
	ClassOrder order = test_class_order(host, attributes, classes, number, are_rare);

	return order != CLASSES_ARE_APART &&
		   are_rare + (order == CLASSES_ARE_ORDERED) + !has_edges >= 2;
}

bool
target_turns_out_amounts(Host *host, Table *table, const Attributes *attributes,
						 const Answers *classes, bool has_edges)
{
	const Column *column = &table->target;
	Oid type = column->type.base.type;

	if (column->value_count <= MANY_CLASSES || !(is_number_type(type) || type_is_string(type)))
		return false;

	Host *scope = host->open_scope(host);
	const TextNumbers *spelled = texts_to_numbers(scope, column_texts(column), false);
	bool are_amounts = are_written_as_amounts(scope, spelled) &&
					   (spelled->have_unit ||
						behave_as_amounts(scope, attributes, classes, spelled->number, has_edges));

	scope->close_scope(scope);
	if (!are_amounts)
		return false;
	ereport(NOTICE, errmsg("column \"%s\" is predicted as a number", column->name),
			errdetail("Its %d different values look like amounts.", column->value_count),
			errhint("Set option \"task\" to \"class\" if each value is a class."));
	table->task = TASK_NUMBER;
	return true;
}

static int32
find_spelling(const IdMap *labels, Id id)
{
	for (int32 i = 0; i < id_map_alias_count(labels); i++)
	{
		if (ids_are_equal(id_map_alias(labels, i).id, id))
			return id_map_alias(labels, i).rank;
	}
	return id_map_find(labels, id);
}

int32
target_find_positive(Table *table, char *name)
{
	Column *column = &table->target;
	Id id = id_from_text(name, (int32) strlen(name));
	Datum value;

	/* So that "t" names true, and "1.0" names 1. */
	if (find_spelling(column->keys, id) < 0 && id_to_datum(&column->type.base, id, &value))
		id = id_from_datum(&column->type.base, value);
	if (find_spelling(column->keys, id) < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no row has the label \"%s\" named in option \"positive\"", name),
				errhint("Name a value of column \"%s\", such as \"%s\".", column->name,
						id_to_cstring(id_map_id(column->keys, column->value_count - 1))));
	return find_spelling(column->keys, id);
}

Answers
target_to_answers(Host *host, Table *table)
{
	const Column *column = &table->target;
	bool is_number = table->task == TASK_NUMBER;

	if (is_number && column->value_count > 0)
		read_written_numbers(host, &table->target);
	if (is_number)
		drop_odd_numbers(host, table);

	int32 count = (int32) table->known_rows.count;

	if (is_number ? count == 0 : column->value_count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no row of argument \"source\" has a value in column \"%s\"", column->name),
				count > 0 ? errdetail("Every array is empty.") : 0,
				errhint("Include the rows whose value is known, and leave the others NULL."));

	Keyed *order = NEW_ARRAY(host, Keyed, count);
	int32 *row = NEW_ARRAY(host, int32, count);
	uint32 *id_hash = NEW_ARRAY(host, uint32, count);
	double *number = is_number ? NEW_ARRAY(host, double, count) : NULL;
	Answers answers = {count,
					   is_number ? 1 : column->value_count,
					   .id_hash = id_hash,
					   row,
					   .number = number,
					   .holdout = table->holdout};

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
		NumberScale *scale = NEW_ARRAY(host, NumberScale, 1);

		*scale = standardize_numbers(host, number, count);
		answers.scale = scale;
		warn_of_wild_numbers(column, scale);
	}
	else
		list_labels(host, table, &answers);
	return answers;
}
