/*
 * vertex_rows.c
 *	  Read the inputs that say something about vertices: labels, values and weights.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "common/shortest_dec.h"

#include "core/base/sort.h"
#include "pg/input/input.h"
#include "pg/input/vertices/label_text.h"
#include "pg/input/vertices/vertex_rows.h"
#include "pg/runtime/backend_host.h"

typedef struct VertexReader
{
	Host *host;
	VertexRows *rows;
	int64 skipped_nulls;

	int number_count;
	int position[MAX_VERTEX_COLUMNS];
	Oid number_types[MAX_NUMBER_COLUMNS];
} VertexReader;

static void
begin_vertices(void *state, TupleDesc columns)
{
	VertexReader *self = state;
	const VertexInput *input = self->rows->input =
		vertex_columns_choose(self->rows->input, columns);

	if (input->labelled)
		self->rows->class_ids =
			id_map_create(self->host, input->has_subjects ? "subjects" : "classes");
	while (self->number_count < MAX_NUMBER_COLUMNS &&
		   input->numbers[self->number_count].name != NULL)
		self->number_count++;
	vertex_columns_find(input, self->number_count, columns, self->position);

	id_type_of_column(&self->rows->vertex_type, TupleDescAttr(columns, self->position[0]));
	if (input->labelled)
		id_type_of_column(&self->rows->label_type, TupleDescAttr(columns, self->position[1]));
	for (int n = 0; n < self->number_count; n++)
	{
		int position = self->position[number_place(input, n)];

		if (position >= 0)
			self->number_types[n] = number_column_type(columns, position);
	}
}

static double
read_number(const VertexReader *self, int n, int32 token, const Datum *values, const bool *nulls)
{
	const NumberColumn *column = &self->rows->input->numbers[n];
	int position = self->position[number_place(self->rows->input, n)];

	if (position < 0)
		return 1;

	double number =
		nulls[position] ? NAN : number_from_datum(self->number_types[n], values[position]);

	if (!(number >= column->min && number <= column->max))
		ereport(ERROR,
				errcode(nulls[position] ? ERRCODE_NULL_VALUE_NOT_ALLOWED
										: ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("vertex \"%s\" has an invalid %s: %s",
					   id_to_cstring(id_map_token_id(self->rows->vertex_ids, token)), column->name,
					   nulls[position] ? "NULL" : double_to_shortest_decimal(number)),
				errhint("A %s must be a number from %g to %g.", column->name, column->min,
						column->max));
	return number;
}

static inline int32
read_id(IdMap *ids, IdType *type, Datum value)
{
	if (type->storage.typlen == -1)
		backend_host_check_varlena(value);
	return id_map_add_value(ids, type, value);
}

static void
read_vertex_row(void *state, const Datum *values, const bool *nulls)
{
	VertexReader *self = state;
	VertexRows *rows = self->rows;

	if (rows->input->labelled && nulls[self->position[1]])
	{
		self->skipped_nulls += rows->input->has_subjects;
		return;
	}
	if (rows->input->labelled && !rows->input->has_subjects &&
		label_is_blank(&rows->label_type, values[self->position[1]]))
	{
		rows->has_blank_labels = true;
		return;
	}
	if (nulls[self->position[0]])
	{
		self->skipped_nulls++;
		return;
	}

	int32 vertex = read_id(rows->vertex_ids, &rows->vertex_type, values[self->position[0]]);

	VECTOR_PUSH(self->host, rows->vertex, vertex);
	for (int n = 0; n < self->number_count; n++)
		VECTOR_PUSH(self->host, rows->numbers[n], read_number(self, n, vertex, values, nulls));
	if (rows->input->labelled)
	{
		int32 label = read_id(rows->class_ids, &rows->label_type, values[self->position[1]]);

		VECTOR_PUSH(self->host, rows->class_id, label);
	}
}

VertexRows *
vertex_rows_read(Host *host, const VertexInput *input, const char *text, IdMap *vertex_ids)
{
	static const InputReader callbacks = {begin_vertices, read_vertex_row};
	VertexRows *rows = NEW_ZEROED(host, VertexRows, 1);
	VertexReader reader = {.host = host, .rows = rows};

	rows->input = input;
	rows->vertex_ids = vertex_ids;
	input_scan(input->argument, text, &callbacks, &reader);
	input_warn_of_nulls(input->argument, reader.skipped_nulls);
	if (rows->input->labelled)
		rows->classes = id_map_finish(rows->class_ids,
									  &(TokenArray){rows->class_id.items, rows->class_id.count}, 1);
	return rows;
}

double *
vertex_rows_numbers(Host *host, const VertexRows *rows, int column, int32 vertices,
					double otherwise)
{
	double *by_vertex = NEW_ARRAY(host, double, vertices);
	bool *seen = NEW_ZEROED(host, bool, vertices);

	for (int32 v = 0; v < vertices; poll_at(host, v++))
		by_vertex[v] = otherwise;
	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
	{
		int32 v = rows->vertex.items[i];
		double number = rows->numbers[column].items[i];

		if (seen[v] && by_vertex[v] != number)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("vertex \"%s\" has two different %ss in argument \"%s\": %s and %s",
						   id_to_cstring(id_map_id(rows->vertex_ids, v)),
						   rows->input->numbers[column].name, rows->input->argument,
						   double_to_shortest_decimal(Min(by_vertex[v], number)),
						   double_to_shortest_decimal(Max(by_vertex[v], number))),
					errhint("Give each vertex one row, for example with GROUP BY."));
		seen[v] = true;
		by_vertex[v] = number;
	}
	host_release(host, seen);
	return by_vertex;
}

int32
vertex_rows_mark(Host *host, const VertexRows *rows, bool skip_weightless, bool *marked,
				 int32 *least)
{
	int32 count = 0;

	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
	{
		int32 v = rows->vertex.items[i];

		if (marked[v] || (skip_weightless && rows->numbers[0].items[i] == 0))
			continue;
		marked[v] = true;
		if (count++ == 0 || v < *least)
			*least = v;
	}
	return count;
}

double *
vertex_rows_shares(Host *host, const VertexRows *rows, int32 vertices)
{
	double *share = NEW_ZEROED(host, double, vertices);
	Ranked *by_weight = NEW_ARRAY(host, Ranked, rows->vertex.count);
	double total = 0;

	/* Adding in order of size makes the sums the same for any order of the rows. */
	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
		by_weight[i] = (Ranked){rows->numbers[0].items[i], rows->vertex.items[i]};
	sort_ranked(host, by_weight, rows->vertex.count);
	for (int64 i = rows->vertex.count - 1; i >= 0; poll_at(host, i--))
	{
		share[by_weight[i].index] += by_weight[i].value;
		total += by_weight[i].value;
	}
	for (int32 v = 0; v < vertices; poll_at(host, v++))
		share[v] /= total;
	host_release(host, by_weight);
	return share;
}
