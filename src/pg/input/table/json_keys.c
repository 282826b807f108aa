/*
 * json_keys.c
 *	  Read each common key of a JSON column as a column of its own.
 *
 * A column costs as much in the rows that lack it as in those that have it.  So only the commonest
 * keys get one, and the work follows the values that there are, however many keys they are under.
 * The numbers under the other keys share a column, and all that is left are tags in another.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "catalog/pg_collation_d.h"

#include "core/base/sort.h"
#include "core/learn/attributes/attributes.h"
#include "pg/input/table/json_cells.h"
#include "pg/input/table/json_keys.h"
#include "pg/input/text/characters.h"
#include "pg/input/text/quantity.h"

/* A key is common if it is in one of so many rows. */
#define ROWS_PER_USE 50

/* The most columns: these, and some more for each key that the average row has. */
#define FREE_COLUMNS 32
#define COLUMNS_PER_KEY_IN_ROW 2

/* A key holds lists if more than this share of its rows have several values. */
#define LEAST_SHARE_OF_LISTS 0.05

/* Numbers cost the most, and do nearly as well in the shared column.  So they must be commoner. */
#define FREE_NUMBER_COLUMNS 8
#define ROWS_PER_NUMBER 4

/* Under a key with fewer distinct numbers, each is as good as a tag. */
#define FEWEST_NUMBERS 8

typedef struct Key
{
	int32 first_value; /* the ranks of its cells' texts go from here to the next key's */
	int32 rows;
	int32 rows_with_lists;
	int32 numbers;			   /* distinct ones */
	int32 column;			   /* or -1 */
	int32 place_among_numbers; /* if it shares their column */

	/* While those are counted. */
	int32 last_row;
	int64 cells_in_row;
} Key;

typedef VECTOR(Column) ColumnList;

typedef struct Splitting
{
	Host *host;
	Host *scope;
	Column *json;
	VECTOR(Key) keys;  /* and one more, for the end */
	double *number;	   /* per value, or NaN */
	int32 number_keys; /* that share a column */
	int32 *key_of;	   /* per value */
} Splitting;

static Id
key_in(Id cell)
{
	const char *end = memchr(cell.text, JSON_SEPARATOR, cell.length);

	return (Id){cell.text, .length = (int32) (end - cell.text)};
}

static Id
value_in(Id cell)
{
	int32 skipped = key_in(cell).length + 1;

	return id_from_text(cell.text + skipped, cell.length - skipped);
}

/* NaN unless it is a number, and nothing more. */
static double
plain_number(Id value)
{
	char text[QUANTITY_BYTES];
	Quantity found = {0};

	return fold_text(value, text, sizeof(text)) && read_amount(text, DECIMAL_POINT, &found) &&
				   found.unit[0] == '\0'
			   ? found.number
			   : NAN;
}

static void
find_keys(Splitting *self)
{
	const Column *json = self->json;

	self->key_of = NEW_ARRAY(self->scope, int32, json->value_count);
	self->number = NEW_ARRAY(self->scope, double, json->value_count);
	for (int32 value = 0; value < json->value_count; poll_at(self->host, value++))
	{
		if (value == 0 || !ids_are_equal(key_in(id_map_id(json->keys, value)),
										 key_in(id_map_id(json->keys, value - 1))))
			VECTOR_PUSH(self->scope, self->keys, ((Key){value, .column = -1, .last_row = -1}));
		self->key_of[value] = (int32) self->keys.count - 1;
		self->number[value] = plain_number(value_in(id_map_id(json->keys, value)));
		self->keys.items[self->key_of[value]].numbers += !isnan(self->number[value]);
	}
	VECTOR_PUSH(self->scope, self->keys, ((Key){.first_value = json->value_count}));
	for (int64 i = 0; i < json->cell_rows.count; poll_at(self->host, i++))
	{
		Key *key = &self->keys.items[self->key_of[json->cell_values.items[i]]];

		key->cells_in_row = key->last_row == json->cell_rows.items[i] ? key->cells_in_row + 1 : 1;
		key->last_row = json->cell_rows.items[i];
		key->rows += key->cells_in_row == 1;
		key->rows_with_lists += key->cells_in_row == 2;
	}
}

static bool
holds_lists(const Key *key)
{
	return key->rows_with_lists > LEAST_SHARE_OF_LISTS * key->rows;
}

static bool
holds_numbers(const Key *key)
{
	return key->numbers >= Max(FEWEST_NUMBERS, (key[1].first_value - key->first_value) / 2) &&
		   !holds_lists(key);
}

static Column
column_for_key(const Splitting *self, const Key *key)
{
	const Column *json = self->json;
	Id name = key_in(id_map_id(json->keys, key->first_value));
	Column column = {.keys = id_map_create(self->host, "values in one column"), .length = 1};

	column.name =
		name.length > 0 ? psprintf("%s.%.*s", json->name, name.length, name.text) : json->name;
	column.is_array = holds_lists(key);
	value_type_init(&column.type, TEXTOID, DEFAULT_COLLATION_OID);
	return column;
}

static void
add_key_columns(Splitting *self, int32 rows, ColumnList *columns)
{
	int32 count = (int32) self->keys.count - 1;
	Keyed *commonest = NEW_ARRAY(self->scope, Keyed, count);
	int64 uses = 0;

	for (int32 k = 0; k < count; poll_at(self->host, k++))
	{
		commonest[k] = (Keyed){(uint64) (rows - self->keys.items[k].rows), k};
		uses += self->keys.items[k].rows;
	}
	sort_keyed(self->scope, commonest, count);

	int64 room = FREE_COLUMNS + COLUMNS_PER_KEY_IN_ROW * uses / rows;

	for (int32 i = 0, numbers = 0; i < count && room > 0; poll_at(self->host, i++))
	{
		Key *key = &self->keys.items[commonest[i].index];

		if (key->rows < rows / ROWS_PER_USE || (key->rows < 2 && key->rows_with_lists == 0))
			break;
		if (holds_numbers(key) && ++numbers > FREE_NUMBER_COLUMNS &&
			key->rows < rows / ROWS_PER_NUMBER)
			continue;
		room--;
		key->column = (int32) columns->count;
		VECTOR_PUSH(self->host, *columns, column_for_key(self, key));
		self->host->poll(self->host);
	}
}

static void
move_cells(const Splitting *self, ColumnList *columns)
{
	Host *host = self->host;
	const Column *json = self->json;
	Column tags = {json->name, .is_array = true, .is_json = true, json->type, .length = 1};
	Column numbers = tags;

	for (int64 i = 0; i < json->cell_rows.count; poll_at(host, i++))
	{
		int32 row = json->cell_rows.items[i];
		int32 value = json->cell_values.items[i];
		const Key *key = &self->keys.items[self->key_of[value]];

		if (key->column >= 0)
		{
			Column *own = &columns->items[key->column];

			/* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the key's column is listed. */
			int32 token = id_map_add(own->keys, value_in(id_map_id(json->keys, value)));

			column_add_cell(host, own, row, token);
		}
		else if (holds_numbers(key) && !isnan(self->number[value]))
		{
			column_add_cell(host, &numbers, row, key->place_among_numbers);
			VECTOR_PUSH(host, numbers.coordinates, self->number[value]);
		}
		else
			column_add_cell(host, &tags, row, value);
	}
	host_release(host, json->cell_rows.items);
	host_release(host, json->cell_values.items);
	id_map_check_count("numbers in one column", TERMS_PER_SPARSE_NUMBER * numbers.cell_rows.count);
	tags.value_count = json->value_count;
	numbers.value_count = self->number_keys;
	if (tags.cell_rows.count > 0)
		VECTOR_PUSH(host, *columns, tags);
	if (numbers.cell_rows.count > 0)
		VECTOR_PUSH(host, *columns, numbers);
}

/* Lists of numbers with fractions are read as float8[] is, and other lists as text[] is. */
static void
convert_lists_of_numbers(const Splitting *self, Column *column)
{
	double *number = NEW_ARRAY(self->scope, double, column->value_count);
	int32 *rows = column->cell_rows.items;
	int64 cells = column->cell_rows.count;
	int32 fractions = 0;

	for (int32 value = 0; value < column->value_count; poll_at(self->host, value++))
	{
		number[value] = plain_number(id_map_id(column->keys, value));
		fractions += islessgreater(number[value], floor(number[value]));
	}
	if (fractions <= column->value_count / 2)
		return;
	column->has_coordinates = true;
	for (int64 i = 0; i < cells; poll_at(self->host, i++))
	{
		if (i == 0 || rows[i] != rows[column->cell_lengths.count - 1])
		{
			rows[column->cell_lengths.count] = rows[i];
			VECTOR_PUSH(self->host, column->cell_lengths, 0);
		}
		column->cell_lengths.items[column->cell_lengths.count - 1]++;
		VECTOR_PUSH(self->host, column->coordinates, number[column->cell_values.items[i]]);
	}
	column->cell_rows.count = column->cell_lengths.count;
}

static void
split_column(Host *host, Column *json, int32 rows, ColumnList *columns)
{
	Splitting self = {host, host->open_scope(host), .json = json};
	int64 first = columns->count;

	find_keys(&self);
	add_key_columns(&self, rows, columns);
	for (int64 k = 0; k + 1 < self.keys.count; poll_at(host, k++))
	{
		if (self.keys.items[k].column < 0 && holds_numbers(&self.keys.items[k]))
			self.keys.items[k].place_among_numbers = self.number_keys++;
	}

	int64 end = columns->count;

	move_cells(&self, columns);
	for (int64 c = first; c < end; c++)
	{
		Column *made = &columns->items[c];

		made->value_count = id_map_finish(
			made->keys, &(TokenArray){made->cell_values.items, made->cell_values.count}, 1);
		if (made->is_array)
			convert_lists_of_numbers(&self, made);
	}
	self.scope->close_scope(self.scope);
}

void
json_split_columns(Host *host, Table *table)
{
	ColumnList columns = {0};

	for (int c = 0; c < table->column_count; c++)
	{
		if (table->columns[c].is_json && table->columns[c].value_count > 0)
			split_column(host, &table->columns[c], table->row_count, &columns);
		else
			VECTOR_PUSH(host, columns, table->columns[c]);
	}
	table->columns = columns.items;
	table->column_count = (int) columns.count;
}
