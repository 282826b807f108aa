/*
 * edge_reader.c
 *	  Turn the rows of an edges input, of any shape, into incidence rows.
 */
#include "pg/runtime/compat.h"

#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/base/numbers.h"
#include "pg/input/edges/edge_name.h"
#include "pg/input/edges/edge_reader.h"
#include "pg/runtime/backend_host.h"

const char *const role_names[] = {
	[ROLE_SOURCE] = "source", [ROLE_TARGET] = "target", [ROLE_BOTH] = "both"};

static void
begin_edges(void *state, TupleDesc columns)
{
	EdgeReader *self = state;
	const int *position = self->columns.position;

	self->columns = edge_columns_find(columns);
	for (int c = COLUMN_EDGE; c <= COLUMN_TARGET; c++)
	{
		if (position[c] < 0)
			continue;

		edge_column_id_type(&self->id_types[c], columns, &self->columns, c);
		if (edge_column_has_vertices(c) && !edge_column_is_array(c) &&
			type_is_array(self->id_types[c].type))
			self->doubts.array_columns |= 1 << c;
	}
	if (self->options->directed && self->columns.shape != SHAPE_GRAPH &&
		position[COLUMN_ROLE] < 0 && position[COLUMN_SOURCES] < 0 && position[COLUMN_TARGETS] < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"directed\" is set, but the edges have no direction"),
				errhint("Give columns (source, target), (sources, targets) or "
						"(edge, vertex, role)."));

	if (self->columns.shape == SHAPE_ARRAYS)
		self->element_context = AllocSetContextCreate(backend_host_context(self->host),
													  "qdsfm array element", ALLOCSET_SMALL_SIZES);
	if (position[COLUMN_WEIGHT] >= 0)
		self->weight_type = number_column_type(columns, position[COLUMN_WEIGHT]);
	self->rows.named = position[COLUMN_EDGE] >= 0;
	if (self->rows.named && self->edge_ids == NULL)
		self->edge_ids = id_map_create(self->host, "edges");
	for (int c = COLUMN_EDGE; self->queues_ids && c <= COLUMN_TARGET; c++)
	{
		/* Integers of four bytes hardly ever need the map. */
		if (position[c] < 0 || self->id_types[c].type == INT4OID)
			continue;
		if (c == COLUMN_EDGE)
			self->edge_queue = id_queue_create(self->host, self->edge_ids, &self->id_types[c]);
		else if (edge_column_has_vertices(c) && self->vertex_queue == NULL)
			self->vertex_queue = id_queue_create(self->host, self->vertex_ids, &self->id_types[c]);
	}
	self->costs = cost_reader_create(self->host, self->options, columns, &self->columns);
	self->costs_vary = self->costs->varies;
}

static inline Datum
column_value(const EdgeReader *self, EdgeColumn column, const Datum *values)
{
	Datum value = values[self->columns.position[column]];

	if (self->id_types[column].storage.typlen == -1)
		backend_host_check_varlena(value);
	return value;
}

static inline Id
column_id(EdgeReader *self, EdgeColumn column, const Datum *values)
{
	return id_from_datum(&self->id_types[column], column_value(self, column, values));
}

static pg_attribute_always_inline int32
add_id(EdgeReader *self, EdgeColumn column, Datum value)
{
	IdType *type = &self->id_types[column];
	IdQueue *queue = column == COLUMN_EDGE ? self->edge_queue : self->vertex_queue;

	if (queue == NULL || (type->type == INT8OID && is_own_token(id_from_datum(type, value))))
		return id_map_add_value(column == COLUMN_EDGE ? self->edge_ids : self->vertex_ids, type,
								value);
	return id_queue_add_value(queue, type, value);
}

static pg_attribute_always_inline int32
column_token(EdgeReader *self, EdgeColumn column, const Datum *values)
{
	return add_id(self, column, column_value(self, column, values));
}

static void
settle_tokens(EdgeReader *self)
{
	EdgeRows *rows = &self->rows;

	if (self->vertex_queue != NULL)
	{
		id_queue_empty(self->vertex_queue);
		id_queue_settle(self->vertex_queue, rows->vertex.items, &self->settled_members,
						rows->vertex.count);
		id_queue_settle(self->vertex_queue, self->loose_vertices.items, &self->settled_loose,
						self->loose_vertices.count);
	}
	if (self->edge_queue != NULL)
	{
		id_queue_empty(self->edge_queue);
		id_queue_settle(self->edge_queue, rows->edge.items, &self->settled_runs, rows->edge.count);
	}
}

void
edge_reader_finish(EdgeReader *self)
{
	settle_tokens(self);
	id_queue_release(self->vertex_queue);
	id_queue_release(self->edge_queue);
}

/* The name of the edge in this input row, whose members start at first_row. */
static char *
current_edge_name(EdgeReader *self, const Datum *values, int64 first_row)
{
	const EdgeRows *rows = &self->rows;
	int64 end = Min(rows->vertex.count, first_row + MEMBERS_IN_MESSAGE);
	EdgeName name;

	if (rows->named)
		return id_to_cstring(column_id(self, COLUMN_EDGE, values));
	settle_tokens(self);
	edge_name_init(&name);
	for (int64 i = first_row; i < end; i++)
		edge_name_add(&name, id_map_token_id(self->vertex_ids, rows->vertex.items[i]),
					  rows->flags.items[i] & ROLE_BOTH);
	return edge_name_finish(&name, end < rows->vertex.count);
}

static void
reject_value(EdgeReader *self, const Datum *values, int64 first_row, CostFault fault)
{
	ereport(ERROR,
			errcode(fault.value == NULL ? ERRCODE_NULL_VALUE_NOT_ALLOWED
										: ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("edge \"%s\" has an invalid %s: %s", current_edge_name(self, values, first_row),
				   fault.column, fault.value != NULL ? fault.value : "NULL"),
			fault.detail != NULL ? errdetail("%s", fault.detail) : 0, errhint("%s", fault.hint));
}

static double
read_weight(EdgeReader *self, const Datum *values, const bool *nulls, int64 first_row)
{
	int position = self->columns.position[COLUMN_WEIGHT];

	if (nulls[position])
		reject_value(
			self, values, first_row,
			(CostFault){"weight", NULL, .hint = "Use coalesce(weight, 1), or leave the edge out."});

	double weight = number_from_datum(self->weight_type, values[position]);

	if (!(weight >= 0 && weight <= LARGEST_INPUT))
		reject_value(
			self, values, first_row,
			(CostFault){"weight", double_to_shortest_decimal(weight),
						.hint = "Weights must be from 0 to 1e60; below 1e-60 they count as 0."});
	self->has_weightless |= weight < SMALLEST_WEIGHT;
	if (is_integer_type(self->weight_type))
	{
		self->doubts.integer_weights++;
		self->doubts.zero_weights += weight == 0;
	}
	return weight;
}

/* The incidence rows from first_row on came from this input row.  Join them to their edge. */
static inline void
assign_to_edge(EdgeReader *self, const Datum *values, const bool *nulls, int64 first_row)
{
	EdgeRows *rows = &self->rows;
	bool weighted = self->columns.position[COLUMN_WEIGHT] >= 0;
	int32 edge = rows->named ? column_token(self, COLUMN_EDGE, values) : 0;
	double weight = weighted ? read_weight(self, values, nulls, first_row) : 1;
	int32 cost = 0;
	int64 last = rows->runs - 1;

	if (self->costs_vary)
	{
		CostFault fault = {0};

		cost = cost_reader_read(self->costs, values, nulls, &fault);
		if (fault.column != NULL)
			reject_value(self, values, first_row, fault);
	}
	if (rows->named && last >= 0 && rows->edge.items[last] == edge &&
		(!weighted || rows->weight.items[last] == weight) &&
		(!self->costs_vary || rows->cost.items[last] == cost))
		return;

	edge_rows_start_run(rows, first_row);
	if (rows->named)
		VECTOR_PUSH(self->host, rows->edge, edge);
	if (weighted)
		VECTOR_PUSH(self->host, rows->weight, weight);
	if (self->costs_vary)
		VECTOR_PUSH(self->host, rows->cost, cost);
}

static pg_attribute_always_inline void
add_member(EdgeReader *self, int32 token, int role, bool has_edge)
{
	if (has_edge)
		edge_rows_add(self->host, &self->rows, token, role);
	else
		VECTOR_PUSH(self->host, self->loose_vertices, token);
}

static int
read_role(EdgeReader *self, const Datum *values)
{
	Id role = column_id(self, COLUMN_ROLE, values);

	for (int r = ROLE_SOURCE; r <= ROLE_BOTH && role.text != NULL; r++)
	{
		if ((size_t) role.length == strlen(role_names[r]) &&
			pg_strncasecmp(role.text, role_names[r], role.length) == 0)
			return r;
	}
	reject_value(
		self, values, 0,
		(CostFault){"role", id_to_cstring(role),
					.hint = "A role is 'source', 'target', or 'both' (which NULL also means)."});
	return ROLE_BOTH;
}

static inline void
read_incidence(EdgeReader *self, const Datum *values, const bool *nulls)
{
	bool has_edge = edge_column_is_given(&self->columns, COLUMN_EDGE, nulls);
	bool has_role = has_edge && edge_column_is_given(&self->columns, COLUMN_ROLE, nulls);

	if (!edge_column_is_given(&self->columns, COLUMN_VERTEX, nulls))
		self->doubts.skipped_nulls++;
	else
		add_member(self, column_token(self, COLUMN_VERTEX, values),
				   has_role ? read_role(self, values) : ROLE_BOTH, has_edge);
}

static inline void
read_endpoint(EdgeReader *self, EdgeColumn column, int role, const Datum *values, const bool *nulls)
{
	bool has_edge = edge_column_is_given(&self->columns, COLUMN_SOURCE, nulls) &&
					edge_column_is_given(&self->columns, COLUMN_TARGET, nulls);

	if (!edge_column_is_given(&self->columns, column, nulls))
		self->doubts.skipped_nulls++;
	else
		add_member(self, column_token(self, column, values),
				   self->options->directed ? role : ROLE_BOTH, has_edge);
}

static void
read_array(EdgeReader *self, EdgeColumn column, int role, const Datum *values, const bool *nulls)
{
	if (!edge_column_is_given(&self->columns, column, nulls))
		return;

	bool has_edge = !self->rows.named || edge_column_is_given(&self->columns, COLUMN_EDGE, nulls);
	IdType *type = &self->id_types[column];
	Datum array = values[self->columns.position[column]];

	ArrayIterator elements = array_create_iterator(backend_host_array(array), 0, &type->storage);
	Datum element;
	bool is_null;

	/* The text forms of a long array's elements would otherwise pile up until the row ends. */
	MemoryContext row_context = MemoryContextSwitchTo(self->element_context);

	while (array_iterate(elements, &element, &is_null))
	{
		CHECK_FOR_INTERRUPTS();
		if (is_null)
			self->doubts.skipped_nulls++;
		else
			add_member(self, add_id(self, column, element), role, has_edge);
		if (!self->element_context->isReset)
			MemoryContextReset(self->element_context);
	}
	MemoryContextSwitchTo(row_context);
}

static void
read_edge_row(void *state, const Datum *values, const bool *nulls)
{
	EdgeReader *self = state;
	int64 first_row = self->rows.vertex.count;

	switch (self->columns.shape)
	{
		case SHAPE_INCIDENCE:
			read_incidence(self, values, nulls);
			break;
		case SHAPE_GRAPH:
			read_endpoint(self, COLUMN_SOURCE, ROLE_SOURCE, values, nulls);
			read_endpoint(self, COLUMN_TARGET, ROLE_TARGET, values, nulls);
			break;
		case SHAPE_ARRAYS:
			self->doubts.skipped_nulls +=
				self->rows.named && !edge_column_is_given(&self->columns, COLUMN_EDGE, nulls);
			read_array(self, COLUMN_MEMBERS, ROLE_BOTH, values, nulls);
			read_array(self, COLUMN_SOURCES, ROLE_SOURCE, values, nulls);
			read_array(self, COLUMN_TARGETS, ROLE_TARGET, values, nulls);
			break;
	}
	if (self->rows.vertex.count > first_row)
		assign_to_edge(self, values, nulls, first_row);
	if ((self->vertex_queue != NULL && id_queue_is_full(self->vertex_queue)) ||
		(self->edge_queue != NULL && id_queue_is_full(self->edge_queue)))
		settle_tokens(self);
}

const InputReader edge_input_reader = {begin_edges, read_edge_row};
