/*
 * json_keys.c
 *	  Read each top-level key of a JSON column as a column of its own.
 *
 * Which keys are common is known only after the scan.  Until then a cell's text is its key, a
 * separator and its value, so that the sorted cells of one key are adjacent.
 */
#include "pg/runtime/compat.h"

#include "catalog/pg_collation_d.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"

#include "pg/input/table/json_keys.h"
#include "pg/runtime/backend_host.h"

#define SEPARATOR '\x1f'

/* A key is common if it has a cell for every so many rows. */
#define ROWS_PER_CELL 50

#define LARGE_JSON 10000
#define PARSED_BYTES_PER_BYTE 40

static void
append_value(StringInfo cell, const JsonbValue *value)
{
	if (value->type == jbvString)
		appendBinaryStringInfo(cell, value->val.string.val, value->val.string.len);
	else if (value->type == jbvNumeric)
		appendStringInfoString(cell, numeric_normalize(value->val.numeric));
	else if (value->type == jbvBool)
		appendStringInfoString(cell, value->val.boolean ? "true" : "false");
	else
		JsonbToCString(cell, value->val.binary.data, value->val.binary.len);
}

/* "cell" holds the key and the separator, and does so again afterwards. */
static void
add_cell(Host *host, Column *column, int32 position, StringInfo cell, const JsonbValue *value)
{
	int key_length = cell->len;

	if (value->type == jbvNull)
		return;
	append_value(cell, value);

	int32 token = id_map_add(column->keys, (Id){cell->data, .length = cell->len});

	poll_at(host, column->cell_rows.count);
	VECTOR_PUSH(host, column->cell_rows, position);
	VECTOR_PUSH(host, column->cell_values, token);
	cell->len = key_length;
}

/* An array gives a cell for each element.  So does a scalar, which jsonb keeps in an array. */
static void
add_cells(Host *host, Column *column, int32 position, StringInfo cell, const JsonbValue *value)
{
	JsonbValue element;

	appendStringInfoChar(cell, SEPARATOR);
	if (value->type != jbvBinary || !JsonContainerIsArray(value->val.binary.data))
	{
		add_cell(host, column, position, cell, value);
		return;
	}

	JsonbIterator *iterator = JsonbIteratorInit(value->val.binary.data);

	JsonbIteratorNext(&iterator, &element, true);
	while (JsonbIteratorNext(&iterator, &element, true) == WJB_ELEM)
		add_cell(host, column, position, cell, &element);
}

/* The parser knows no limit, so first make sure that there is room for the most that it takes. */
static Datum
parse_json(Host *host, const char *json)
{
	int64 length = (int64) strlen(json);

	if (length >= LARGE_JSON)
		host_release(host, NEW_ARRAY(host, char, PARSED_BYTES_PER_BYTE *length));
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json));
}

void
json_add_cells(Host *host, Column *column, int32 position, Datum value)
{
	StringInfoData cell;
	JsonbValue item;

	backend_host_check_varlena(value);
	if (column->type.base.type == JSONOID)
		value = parse_json(host, TextDatumGetCString(value));

	Jsonb *json = DatumGetJsonbP(value);
	JsonbIterator *iterator = JsonbIteratorInit(&json->root);

	initStringInfo(&cell);
	if (JsonbIteratorNext(&iterator, &item, true) != WJB_BEGIN_OBJECT)
	{
		JsonbToJsonbValue(json, &item);
		add_cells(host, column, position, &cell, &item);
		return;
	}
	while (JsonbIteratorNext(&iterator, &item, true) == WJB_KEY)
	{
		resetStringInfo(&cell);
		append_value(&cell, &item);
		JsonbIteratorNext(&iterator, &item, true);
		add_cells(host, column, position, &cell, &item);
	}
}

static Id
key_of(Id cell)
{
	cell.length = (int32) ((const char *) memchr(cell.text, SEPARATOR, cell.length) - cell.text);
	return cell;
}

typedef VECTOR(Column) ColumnList;

static Column
column_for_key(Host *host, const Column *json, Id key)
{
	Column column = {.keys = id_map_create(host, "values in one column"), .length = 1};

	column.name =
		key.length > 0 ? psprintf("%s.%.*s", json->name, key.length, key.text) : json->name;
	value_type_init(&column.type, TEXTOID, DEFAULT_COLLATION_OID);
	return column;
}

/* Add a column for each common key.  Returns the column of each value, or -1. */
static int32 *
add_key_columns(Host *host, const Column *json, int32 rows, ColumnList *columns)
{
	int32 *column_of = NEW_ARRAY(host, int32, json->value_count);
	int64 *cells = NEW_ZEROED(host, int64, json->value_count);

	for (int64 i = 0; i < json->cell_values.count; poll_at(host, i++))
		cells[json->cell_values.items[i]]++;
	for (int32 first = 0, end = 0; first < json->value_count; first = end)
	{
		Id key = key_of(id_map_id(json->keys, first));
		int64 total = 0;

		for (; end < json->value_count && ids_are_equal(key_of(id_map_id(json->keys, end)), key);
			 poll_at(host, end++))
			total += cells[end];

		bool is_common = total > 1 && total >= rows / ROWS_PER_CELL;

		for (int32 value = first; value < end; poll_at(host, value++))
			column_of[value] = is_common ? (int32) columns->count : -1;
		if (is_common)
			VECTOR_PUSH(host, *columns, column_for_key(host, json, key));
	}
	host_release(host, cells);
	return column_of;
}

/* Returns what is left of the column. */
static Column
split_column(Host *host, Column json, int32 rows, ColumnList *columns)
{
	int32 *column_of = add_key_columns(host, &json, rows, columns);
	int64 cells = json.cell_rows.count;

	json.cell_rows.count = json.cell_values.count = 0;
	for (int64 i = 0; i < cells; poll_at(host, i++))
	{
		int32 row = json.cell_rows.items[i];
		int32 value = json.cell_values.items[i];
		Column *to = column_of[value] >= 0 ? &columns->items[column_of[value]] : &json;

		if (to != &json)
		{
			Id cell = id_map_id(json.keys, value);
			int32 skipped = key_of(cell).length + 1;

			value = id_map_add(to->keys, id_from_text(cell.text + skipped, cell.length - skipped));
			to->is_array |=
				to->cell_rows.count > 0 && to->cell_rows.items[to->cell_rows.count - 1] == row;
		}
		VECTOR_PUSH(host, to->cell_rows, row);
		VECTOR_PUSH(host, to->cell_values, value);
	}
	host_release(host, column_of);
	return json;
}

void
json_split_columns(Host *host, Table *table)
{
	ColumnList columns = {0};

	for (int c = 0; c < table->column_count; c++)
	{
		Column column = table->columns[c];
		int64 first = columns.count;

		if (column.is_json)
			column = split_column(host, column, table->row_count, &columns);
		for (Column *made = columns.items + first; first < columns.count; first++, made++)
			made->value_count = id_map_finish(
				made->keys, &(TokenArray){made->cell_values.items, made->cell_values.count}, 1);
		if (!column.is_json || column.cell_rows.count > 0 || column.value_count == 0)
			VECTOR_PUSH(host, columns, column);
	}
	table->columns = columns.items;
	table->column_count = (int) columns.count;
}
