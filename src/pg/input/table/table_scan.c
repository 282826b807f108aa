/*
 * table_scan.c
 *	  Read a table of features, a row per vertex, to build edges from or to predict from.
 */
#include "pg/runtime/compat.h"

#include "nodes/bitmapset.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "pg/input/input.h"
#include "pg/input/snapshot.h"
#include "pg/input/table/coordinates.h"
#include "pg/input/table/json_cells.h"
#include "pg/input/table/json_keys.h"
#include "pg/input/table/lists.h"
#include "pg/input/table/table_scan.h"
#include "pg/input/table/target.h"
#include "pg/runtime/backend_host.h"
#include "pg/runtime/progress.h"

typedef struct TableScan
{
	Host *host;
	Host *column_host;
	TableUse use;
	const char *id_column;
	const char *target_column; /* NULL if there is none */
	List *excluded;			   /* of column names */
	RoleNames role_names;

	Table *table;
	int *positions; /* of the table's columns in the source */
	int id_position;
	int target_position;
	RoleReader *roles;	   /* NULL if there is no target */
	const char *time_name; /* of the column that option "as_of" names, or NULL */
	VECTOR(int32) row_ids;
	int64 null_ids;
	int64 unpolled;
} TableScan;

static List *
read_excluded_names(Call *call, int position)
{
	ArrayType *array = DatumGetArrayTypeP(call_argument(call, position, "exclude"));
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	List *names = NIL;
	Datum name;
	bool is_null;

	while (array_iterate(iterator, &name, &is_null))
	{
		if (is_null)
			ereport(
				ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("argument \"exclude\" of %s must not contain nulls", call->function->name),
				errhint("List column names, as in '{price,notes}'."));
		names = lappend(names, TextDatumGetCString(name));
	}
	return names;
}

static char *
name_at(TupleDesc columns, int position)
{
	return NameStr(TupleDescAttr(columns, position)->attname);
}

/* The columns with exactly this name, or else with it in SQL's quotes or in another letter case. */
static Bitmapset *
match_columns(TupleDesc columns, const char *name)
{
	Bitmapset *exact = NULL;
	Bitmapset *similar = NULL;
	List *unquoted;
	bool is_quoted = name[0] == '"' && SplitIdentifierString(pstrdup(name), '.', &unquoted) &&
					 list_length(unquoted) == 1;

	for (int i = 0; i < columns->natts; i++)
	{
		const char *candidate = name_at(columns, i);

		if (strcmp(candidate, name) == 0)
			exact = bms_add_member(exact, i);
		else if (pg_strcasecmp(candidate, name) == 0 ||
				 (is_quoted && strcmp(candidate, linitial(unquoted)) == 0))
			similar = bms_add_member(similar, i);
	}
	return exact != NULL ? exact : similar;
}

static Bitmapset *
find_columns(TupleDesc columns, const char *name, const char *named_in)
{
	Bitmapset *found = match_columns(columns, name);

	if (found == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" named in %s does not exist", name, named_in),
				errhint("The source has the columns %s.", input_column_list(columns)));
	return found;
}

static int
find_one_column(TupleDesc columns, const char *name, const char *named_in)
{
	int position;

	if (!bms_get_singleton_member(find_columns(columns, name, named_in), &position))
		ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
				errmsg("column \"%s\" named in %s is ambiguous", name, named_in),
				errhint("Leave out all but one column of that name, or rename them with AS."));
	return position;
}

static bool
is_split_by_key(const TableScan *scan, TupleDesc columns, int position)
{
	Oid type = getBaseType(TupleDescAttr(columns, position)->atttypid);

	return scan->use == TABLE_FOR_PREDICTION && (type == JSONBOID || type == JSONOID);
}

/* If the name is that of a JSON column, a dot and a key, add the key to that column's list. */
static bool
exclude_json_key(const TableScan *scan, TupleDesc columns, const char *name, List **keys)
{
	bool is_found = false;

	for (const char *dot = strchr(name, '.'); dot != NULL; dot = strchr(dot + 1, '.'))
	{
		Bitmapset *matches = match_columns(columns, pnstrdup(name, dot - name));

		for (int i = -1; (i = bms_next_member(matches, i)) >= 0;)
		{
			if (!is_split_by_key(scan, columns, i))
				continue;

			ExcludedKey *excluded = palloc0(sizeof(ExcludedKey));

			excluded->key = dot + 1;
			keys[i] = lappend(keys[i], excluded);
			is_found = true;
		}
	}
	return is_found;
}

static void
add_column(TableScan *scan, TupleDesc columns, int position, List *excluded_keys)
{
	Column *column = &scan->table->columns[scan->table->column_count];
	Oid type = TupleDescAttr(columns, position)->atttypid;
	bool to_predict = scan->use == TABLE_FOR_PREDICTION;

	column->to_array = to_predict ? find_cast_to_array(type) : NULL;
	column->is_json = is_split_by_key(scan, columns, position);
	column->excluded_keys = excluded_keys;

	Oid element_type = column->to_array != NULL ? FLOAT4OID : get_base_element_type(type);

	scan->positions[scan->table->column_count++] = position;
	column->name = pstrdup(name_at(columns, position));
	for (int i = 0; i < position; i++)
		column->namesakes += strcmp(name_at(columns, i), column->name) == 0;
	column->is_array = OidIsValid(element_type) || column->is_json;
	column->keys = id_map_create(scan->column_host, "values in one column");
	value_type_init(&column->type, OidIsValid(element_type) ? element_type : type,
					TupleDescAttr(columns, position)->attcollation);
	column->has_coordinates = reads_as_coordinates(column, scan->use);
	column->length = column->has_coordinates ? 0 : 1;
}

static int
find_target(TableScan *scan, TupleDesc columns)
{
	scan->target_position =
		find_one_column(columns, scan->target_column, "argument \"target_column\"");
	if (scan->target_position == scan->id_position)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("column \"%s\" cannot be both the id and the target", scan->target_column),
				errhint("Name the column to fill in as the third argument."));
	target_begin(scan->host, scan->table, TupleDescAttr(columns, scan->target_position));
	return scan->target_position;
}

/* Returns the columns that are no attributes for their roles.  A row's own time is one. */
static Bitmapset *
find_roles(TableScan *scan, TupleDesc columns)
{
	int position[COLUMN_ROLES];
	Bitmapset *left_out = NULL;

	for (ColumnRole role = 0; role < COLUMN_ROLES; role++)
	{
		const char *name = scan->role_names.of[role];

		position[role] =
			name != NULL
				? find_one_column(columns, name, psprintf("option \"%s\"", role_options[role].name))
				: -1;
		if (position[role] == scan->target_position)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("option \"%s\" cannot name the target, \"%s\"", role_options[role].name,
						   name),
					errhint("Name a column that the rows to predict have too."));
		if (name != NULL && (role == COLUMN_GROUP_BY || position[role] != position[COLUMN_AS_OF]))
			left_out = bms_add_member(left_out, position[role]);
	}
	scan->roles = roles_begin(scan->host, columns, position);
	scan->time_name =
		position[COLUMN_AS_OF] >= 0 ? pstrdup(name_at(columns, position[COLUMN_AS_OF])) : NULL;
	return left_out;
}

static void
scan_begin(void *state, TupleDesc columns)
{
	TableScan *scan = state;
	List **excluded_keys = palloc0(columns->natts * sizeof(List *));
	ListCell *name;

	scan->id_position = find_one_column(columns, scan->id_column, "argument \"id_column\"");
	id_type_of_column(&scan->table->id_type, TupleDescAttr(columns, scan->id_position));

	Bitmapset *left_out = bms_make_singleton(scan->id_position);

	if (scan->target_column != NULL)
	{
		left_out = bms_add_member(left_out, find_target(scan, columns));
		left_out = bms_join(left_out, find_roles(scan, columns));
	}
	foreach (name, scan->excluded)
	{
		if (match_columns(columns, lfirst(name)) != NULL ||
			!exclude_json_key(scan, columns, lfirst(name), excluded_keys))
			left_out =
				bms_join(left_out, find_columns(columns, lfirst(name), "argument \"exclude\""));
	}

	scan->table->columns = NEW_ZEROED(scan->column_host, Column, columns->natts);
	scan->positions = NEW_ARRAY(scan->host, int, columns->natts);
	for (int i = 0; i < columns->natts; i++)
	{
		if (!bms_is_member(i, left_out))
			add_column(scan, columns, i, excluded_keys[i]);
	}
}

static void
add_cell(TableScan *scan, Column *column, Datum value)
{
	int32 token = column->type.kind == VALUE_CATEGORY
					  ? id_map_add_value(column->keys, &column->type.base, value)
					  : id_map_add(column->keys, value_key(&column->type, value));

	column_add_cell(scan->column_host, column, (int32) scan->row_ids.count, token);
}

static void
add_elements(TableScan *scan, Column *column, Datum array)
{
	ArrayIterator iterator =
		array_create_iterator(backend_host_array(array), 0, &column->type.base.storage);
	Datum element;
	bool is_null;

	while (array_iterate(iterator, &element, &is_null))
	{
		poll_after(scan->host, &scan->unpolled, 1);
		if (!is_null)
			add_cell(scan, column, element);
	}
}

static void
add_coordinates(TableScan *scan, Column *column, Datum value, Id id)
{
	if (column->to_array != NULL)
		value = cast_to_array(column->to_array, value);

	int32 length = coordinates_append(scan->column_host, column, value);

	if (scan->use == TABLE_FOR_PREDICTION && column->is_array)
	{
		/* An empty array often stands for an embedding that is yet to be made. */
		if (length == 0)
			return;
		VECTOR_PUSH(scan->column_host, column->cell_lengths, length);
	}
	else if (column->cell_rows.count > 0 && length != column->length)
		ereport(
			ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
			errmsg("arrays in column \"%s\" of argument \"source\" differ in length", column->name),
			errdetail("The row with id \"%s\" has length %d, but an earlier row has length %d.",
					  id_to_cstring(id), length, column->length),
			errhint("Use NULL for a missing vector or element, or exclude the column."));
	column->length = length;
	VECTOR_PUSH(scan->column_host, column->cell_rows, (int32) scan->row_ids.count);
}

static void
scan_row(void *state, const Datum *values, const bool *nulls)
{
	TableScan *scan = state;
	Table *table = scan->table;

	if (nulls[scan->id_position])
	{
		scan->null_ids++;
		return;
	}
	id_map_check_count("rows", scan->row_ids.count + 1);

	int32 token = id_map_add_value(table->ids, &table->id_type, values[scan->id_position]);
	Id id = id_map_token_id(table->ids, token);

	for (int i = 0; i < table->column_count; i++)
	{
		int position = scan->positions[i];

		if (nulls[position])
			continue;
		if (table->columns[i].has_coordinates)
			add_coordinates(scan, &table->columns[i], values[position], id);
		else if (table->columns[i].is_json)
			json_add_cells(scan->column_host, &table->columns[i], (int32) scan->row_ids.count,
						   values[position]);
		else if (table->columns[i].is_array)
			add_elements(scan, &table->columns[i], values[position]);
		else
			add_cell(scan, &table->columns[i], values[position]);
	}
	if (scan->target_column != NULL && !nulls[scan->target_position])
		target_add(scan->host, table, (int32) scan->row_ids.count, values[scan->target_position]);
	if (scan->roles != NULL)
		roles_add_row(scan->roles, values, nulls);
	VECTOR_PUSH(scan->host, scan->row_ids, token);
}

/* Names the lowest repeated id, so that even the error is the same in any row order. */
static void
reject_repeated_id(TableScan *scan)
{
	Table *table = scan->table;
	int32 *uses = NEW_ZEROED(scan->host, int32, table->row_count);
	int32 repeated = table->row_count;

	for (int64 i = 0; i < scan->row_ids.count; poll_at(scan->host, i++))
	{
		int32 rank = scan->row_ids.items[i];

		if (++uses[rank] > 1)
			repeated = Min(repeated, rank);
	}
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("id column \"%s\" of argument \"source\" is not unique", scan->id_column),
			errdetail("The id \"%s\" is in %d rows.",
					  id_to_cstring(id_map_id(table->ids, repeated)), uses[repeated]),
			errhint("Name a column that identifies each row, or group the rows by id and collect "
					"their values with array_agg()."));
}

/* Replace positions in the scan by the ranks of the rows' ids, and tokens by the values' ranks. */
static void
finish_column(TableScan *scan, Column *column)
{
	TokenArray values = {column->cell_values.items, column->cell_values.count};
	int32 *rows = column->cell_rows.items;

	column->value_count = id_map_finish(column->keys, &values, 1);
	for (int64 i = 0; i < column->cell_rows.count; i++)
	{
		poll_after(scan->host, &scan->unpolled, 1);
		rows[i] = scan->row_ids.items[rows[i]];
	}
}

/* Not an error, since tonight's rows may happen to lack a key. */
static void
warn_of_unseen_keys(const Column *column)
{
	ListCell *item;

	foreach (item, column->excluded_keys)
	{
		const ExcludedKey *excluded = lfirst(item);

		if (!excluded->was_seen)
			ereport(WARNING,
					errmsg("no value of column \"%s\" has the key \"%s\" named in argument "
						   "\"exclude\"",
						   column->name, excluded->key),
					errhint("Check its spelling and its letter case."));
	}
}

static void
finish_for_prediction(TableScan *scan)
{
	Table *table = scan->table;

	finish_column(scan, &table->target);
	for (int64 i = 0; i < table->known_rows.count; poll_at(scan->host, i++))
		table->known_rows.items[i] = scan->row_ids.items[table->known_rows.items[i]];
	for (int i = 0; i < table->column_count; i++)
		warn_of_unseen_keys(&table->columns[i]);
	json_split_columns(scan->column_host, table);
	table->holdout = roles_finish(scan->roles, table->ids, scan->row_ids.items,
								  table->known_rows.items, table->known_rows.count);
	table->column_names = NEW_ARRAY(scan->host, char *, table->column_count);
	for (int i = 0; i < table->column_count; i++)
	{
		table->column_names[i] = pstrdup(table->columns[i].name);
		if (scan->time_name != NULL && strcmp(table->column_names[i], scan->time_name) == 0)
			table->holdout.time_column = i;
		if (table->columns[i].cell_lengths.count > 0)
			column_settle_length(scan->column_host, &table->columns[i]);
	}
}

static Table *
read_table(Call *call, TableUse use, Task task, RoleNames roles)
{
	static const InputReader reader = {scan_begin, scan_row};
	const char *source = call_input(call, "source");
	Table *table = palloc0(sizeof(Table));
	TableScan scan = {call->host, call->host->open_scope(call->host), use, .role_names = roles,
					  table};
	bool has_target = use == TABLE_FOR_PREDICTION;

	scan.id_column = call_text_argument(call, 1, "id_column");
	scan.target_column = has_target ? call_text_argument(call, 2, "target_column") : NULL;
	scan.excluded = read_excluded_names(call, has_target ? 4 : 2);
	table->task = task;
	table->column_host = scan.column_host;
	table->ids = id_map_create(call->host, "rows");
	if (call->snapshot == NULL)
		snapshot_open_inputs(call);
	input_scan("source", source, &reader, &scan);
	progress_enter(PHASE_PREPARING);
	input_warn_of_nulls("source", scan.null_ids);

	TokenArray ids = {scan.row_ids.items, scan.row_ids.count};

	table->row_count = id_map_finish(table->ids, &ids, 1);
	if (table->row_count < ids.count)
		reject_repeated_id(&scan);
	for (int i = 0; i < table->column_count; i++)
		finish_column(&scan, &table->columns[i]);
	if (has_target)
		finish_for_prediction(&scan);
	host_release(call->host, scan.row_ids.items);
	return table;
}

Table *
table_read(Call *call, TableUse use)
{
	return read_table(call, use, TASK_AUTO, (RoleNames){0});
}

Table *
table_read_with_target(Call *call, Task task, RoleNames roles)
{
	return read_table(call, TABLE_FOR_PREDICTION, task, roles);
}
