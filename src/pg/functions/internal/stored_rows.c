/*
 * stored_rows.c
 *	  qdsfm_stored_rows(): an edges input of any shape as a row per member, for storing.
 *
 * The input goes through the usual loader, so it is checked as for a solve.  But the loaded graph
 * lacks the edges that cost nothing, so we take each row's members as the loader reads them.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"
#include "utils/regproc.h"

#include "pg/input/edges/cut_function.h"
#include "pg/input/edges/edge_reader.h"
#include "pg/input/request.h"
#include "pg/runtime/backend_host.h"

typedef enum ResultColumn
{
	RESULT_EDGE,
	RESULT_UNNAMED_EDGE,
	RESULT_VERTEX,
	RESULT_ROLE,
	RESULT_WEIGHT,
	RESULT_POWER,
	RESULT_THETA,
	RESULT_CUT_COSTS,
	RESULT_CUT_FUNCTION,

	/* The rows with these marks are enough to tell of all the vertices, and of all the edges. */
	RESULT_SHOWS_VERTEX,
	RESULT_SHOWS_EDGE,
	RESULT_COLUMNS
} ResultColumn;

typedef struct ResultRow
{
	NullableDatum cells[RESULT_COLUMNS];
} ResultRow;

/* Passes each row of the input to the loader's reader, and returns what the reader made of it. */
typedef struct RowCopier
{
	Call *call;
	const char *input;
	EdgeReader *reader;
	IdMap *shown_vertices;
	IdMap *shown_edges;
} RowCopier;

static void
begin_copying(void *state, TupleDesc columns)
{
	edge_input_reader.begin(((RowCopier *) state)->reader, columns);
}

static void
set_column(ResultRow *row, ResultColumn column, Datum value)
{
	row->cells[column] = CELL(value);
}

static Datum
to_float8_array(const IdType *element_type, Datum list)
{
	const ArrayMetaState *storage = &element_type->storage;
	Datum *elements;
	int count;

	deconstruct_array(backend_host_array(list), storage->element_type, storage->typlen,
					  storage->typbyval, storage->typalign, &elements, NULL, &count);
	for (int i = 0; i < count; i++)
		elements[i] = Float8GetDatum(number_from_datum(element_type->type, elements[i]));
	return PointerGetDatum(construct_array(elements, count, FLOAT8OID, sizeof(float8),
										   FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

/* An option is stored as the column that it stands in for.  What neither gives stays NULL. */
static void
set_costs(const RowCopier *self, ResultRow *row, const Datum *values, const bool *nulls)
{
	const EdgeOptions *options = self->reader->options;
	const EdgeColumns *columns = &self->reader->columns;
	const CostReader *costs = self->reader->costs;
	const int *position = columns->position;
	bool has_list = edge_column_is_given(columns, COLUMN_CUT_COSTS, nulls);
	bool has_function = edge_column_is_given(columns, COLUMN_CUT_FUNCTION, nulls);
	bool has_power = edge_column_is_given(columns, COLUMN_POWER, nulls);
	bool has_theta = edge_column_is_given(columns, COLUMN_THETA, nulls);
	double power = has_power ? number_from_datum(costs->power_type, values[position[COLUMN_POWER]])
							 : (double) options->power;
	double theta = has_theta ? number_from_datum(costs->theta_type, values[position[COLUMN_THETA]])
							 : options->theta;

	if (edge_column_is_given(columns, COLUMN_WEIGHT, nulls))
		set_column(row, RESULT_WEIGHT,
				   Float8GetDatum(number_from_datum(self->reader->weight_type,
													values[position[COLUMN_WEIGHT]])));

	/* The loader does not check an edge with no members; the table refuses a power of 0. */
	if (has_power || power != DEFAULT_EDGE_OPTIONS.power)
		set_column(row, RESULT_POWER, Int32GetDatum(power == 1 ? 1 : power == 2 ? 2 : 0));
	if (has_theta || (theta > 0 && !has_list && !has_function))
		set_column(row, RESULT_THETA, Float8GetDatum(theta));
	if (has_list)
		set_column(row, RESULT_CUT_COSTS,
				   to_float8_array(&costs->list_type, values[position[COLUMN_CUT_COSTS]]));
	if (has_function)
		set_column(row, RESULT_CUT_FUNCTION,
				   CStringGetTextDatum(format_procedure_qualified(cut_function_find(
					   costs->function_type, values[position[COLUMN_CUT_FUNCTION]]))));
}

static bool
is_first_mention(IdMap *shown, Id id)
{
	int32 count = id_map_interned_count(shown);

	return id_map_intern(shown, id) == count;
}

/* Return the row, with this vertex if there is one, and this role unless it is 0. */
static void
return_row(const RowCopier *self, ResultRow row, const int32 *token, int role)
{
	MemoryContext input_context = CurrentMemoryContext;

	call_begin_row(self->call);
	if (token != NULL)
	{
		Id id = id_map_token_id(self->reader->vertex_ids, *token);

		set_column(&row, RESULT_VERTEX, id_to_text(id));
		set_column(&row, RESULT_SHOWS_VERTEX,
				   BoolGetDatum(is_first_mention(self->shown_vertices, id)));
	}
	if (role != 0)
		set_column(&row, RESULT_ROLE, CStringGetTextDatum(role_names[role]));
	call_end_row(self->call, row.cells, RESULT_COLUMNS);
	MemoryContextSwitchTo(input_context);
}

static void
copy_row(void *state, const Datum *values, const bool *nulls)
{
	RowCopier *self = state;
	EdgeReader *reader = self->reader;
	const EdgeRows *rows = &reader->rows;
	int64 first_member = rows->vertex.count;
	int64 first_loose = reader->loose_vertices.count;
	ResultRow row = {0};

	for (int c = 0; c < RESULT_COLUMNS; c++)
		row.cells[c] = NULL_CELL;
	edge_input_reader.row(reader, values, nulls);
	for (int64 i = first_loose; i < reader->loose_vertices.count; i++)
		return_row(self, row, &reader->loose_vertices.items[i], 0);

	bool has_members = rows->vertex.count > first_member;
	bool is_new = true;

	if (edge_column_is_given(&reader->columns, COLUMN_EDGE, nulls))
	{
		Id id = id_from_datum(&reader->id_types[COLUMN_EDGE],
							  values[reader->columns.position[COLUMN_EDGE]]);

		set_column(&row, RESULT_EDGE, id_to_text(id));
		is_new = !has_members || is_first_mention(self->shown_edges, id);
	}
	else if (has_members)
		set_column(&row, RESULT_UNNAMED_EDGE, Int64GetDatum(rows->runs));
	else
		return;

	/* An incidence with no vertex is skipped: other rows may say what its edge costs. */
	if (!has_members && reader->columns.shape == SHAPE_INCIDENCE)
		return;
	set_costs(self, &row, values, nulls);

	/* One row of an edge may spell out a default that another leaves NULL. */
	for (int c = RESULT_POWER; c <= RESULT_CUT_FUNCTION; c++)
		is_new |= !row.cells[c].isnull;
	set_column(&row, RESULT_SHOWS_EDGE, BoolGetDatum(is_new));
	if (!has_members)
		return_row(self, row, NULL, 0);
	for (int64 i = first_member; i < rows->vertex.count; i++)
	{
		return_row(self, row, &rows->vertex.items[i], rows->flags.items[i] & ROLE_BOTH);
		set_column(&row, RESULT_SHOWS_EDGE, BoolGetDatum(false));
	}
}

static void
feed_through_copier(Host *host, void *copier, const InputReader *reader, void *state)
{
	static const InputReader copying = {begin_copying, copy_row};
	RowCopier *self = copier;

	Assert(reader == &edge_input_reader);
	self->reader = state;
	self->reader->queues_ids = false; /* each row's ids are needed at once */

	Host *scope = host->open_scope(host);

	self->shown_vertices = id_map_create(scope, "vertices");
	self->shown_edges = id_map_create(scope, "edges");
	input_scan("edges", self->input, &copying, self);
	scope->close_scope(scope);
}

/* A map of the aliases of these ids, in which each has its alias number as its position. */
static IdMap *
index_aliases(Host *host, const IdMap *ids)
{
	IdMap *aliases = id_map_create(host, "spellings");

	for (int32 i = 0; ids != NULL && i < id_map_alias_count(ids); i++)
		(void) id_map_intern(aliases, id_map_alias(ids, i).id);
	return aliases;
}

static void
respell(ResultRow *row, ResultColumn column, const IdMap *ids, IdMap *aliases)
{
	if (row->cells[column].isnull)
		return;

	int32 position = id_map_intern(aliases, id_from_varlena(row->cells[column].value, false));

	if (position < id_map_alias_count(ids))
		row->cells[column].value = id_to_text(id_map_id(ids, id_map_alias(ids, position).rank));
}

/* Rewrite the result with each id's least spelling, which is known only after the last row. */
static void
use_least_spellings(Call *call, const LoadedGraph *loaded)
{
	IdMap *vertex_aliases = index_aliases(call->host, loaded->vertex_ids);
	IdMap *edge_aliases = index_aliases(call->host, loaded->edge_ids);

	if (id_map_interned_count(vertex_aliases) + id_map_interned_count(edge_aliases) == 0)
		return;

	TupleTableSlot *slot = MakeSingleTupleTableSlot(call->result->setDesc, &TTSOpsMinimalTuple);
	Tuplestorestate *first_rows = call_restart_rows(call);

	while (tuplestore_gettupleslot(first_rows, true, false, slot))
	{
		ResultRow row;

		for (int c = 0; c < RESULT_COLUMNS; c++)
			row.cells[c].value = slot_getattr(slot, c + 1, &row.cells[c].isnull);
		call_begin_row(call);
		respell(&row, RESULT_VERTEX, loaded->vertex_ids, vertex_aliases);
		respell(&row, RESULT_EDGE, loaded->edge_ids, edge_aliases);
		call_end_row(call, row.cells, RESULT_COLUMNS);
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_end(first_rows);
}

SQL_FUNCTION(qdsfm_stored_rows) = {
	.name = "qdsfm_fill_hypergraph",
	.inputs = {"edges"},
	.options = {edge_option_specs},
	.columns = {TEXTOID, INT8OID, TEXTOID, TEXTOID, FLOAT8OID, INT4OID, FLOAT8OID, FLOAT8ARRAYOID,
				TEXTOID, BOOLOID, BOOLOID},
};

Datum
qdsfm_stored_rows(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_stored_rows_descriptor);
	RowCopier copier = {.call = request->call, .input = call_input(request->call, "edges")};

	request_read_options(request);

	LoadedGraph *loaded = edges_load(request->host, (EdgeFeed){feed_through_copier, &copier},
									 &request->edge_options, request->vertex_ids, NULL, 0);

	edge_doubts_warn(&loaded->doubts);
	use_least_spellings(request->call, loaded);
	return call_end(request->call);
}
