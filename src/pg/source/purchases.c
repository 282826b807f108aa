/*
 * purchases.c
 *	  Load a request's edges as purchases, with their optional column "time".
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "pg/input/edges/edge_name.h"
#include "pg/source/purchases.h"
#include "pg/source/source.h"

/* Passes each row on to an EdgeReader, and notes its time for the incidences that it gave. */
typedef struct TimeReader
{
	EdgeReader edges;
	bool needs_ids;
	int position; /* -1 if there is no such column */
	Oid type;
	VECTOR(double) time;
	int64 nulls;
} TimeReader;

static bool
is_date_type(Oid base_type)
{
	return base_type == DATEOID || base_type == TIMESTAMPOID || base_type == TIMESTAMPTZOID;
}

static void
tell_of_unused_time(TupleDesc columns, const EdgeColumns *found)
{
	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		bool is_used = false;

		for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
			is_used |= found->position[c] == i;
		if (is_used || !is_date_type(getBaseType(column->atttypid)))
			continue;
		ereport(NOTICE, errmsg("column \"%s\" of the edges is ignored", NameStr(column->attname)),
				errhint("If it says when an item was bought, rename it \"time\" with AS."));
		return;
	}
}

static void
begin_times(void *state, TupleDesc columns)
{
	TimeReader *self = state;

	edge_input_reader.begin(&self->edges, columns);
	if (self->needs_ids && !self->edges.rows.named)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("argument \"subjects\" names edges, but the edges have no ids"),
				errhint("Give the edges a column \"edge\", or the subjects the columns "
						"(subject, vertex)."));
	self->position = input_column(columns, "time");
	if (self->position < 0)
	{
		tell_of_unused_time(columns, &self->edges.columns);
		return;
	}

	Form_pg_attribute column = TupleDescAttr(columns, self->position);

	self->type = getBaseType(column->atttypid);
	if (!is_date_type(self->type) && !is_number_type(self->type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" has type %s, but must be a date, a timestamp or a number",
					   NameStr(column->attname), format_type_be(column->atttypid)),
				errhint("Cast it to timestamptz, or leave it out."));
}

/* Only the order of the times counts, so each type keeps its own unit. */
static double
read_time(const TimeReader *self, Datum value)
{
	if (self->type == DATEOID)
		return DatumGetDateADT(value);
	if (is_date_type(self->type))
		return (double) DatumGetTimestamp(value);

	double time = number_from_datum(self->type, value);

	if (isnan(time))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("column \"time\" of the edges has the value NaN"),
				errhint("If the time is unknown, make it NULL, as in NULLIF(time, 'NaN')."));
	return time + 0.0; /* no -0 */
}

static void
read_timed_row(void *state, const Datum *values, const bool *nulls)
{
	TimeReader *self = state;
	const EdgeRows *rows = &self->edges.rows;

	edge_input_reader.row(&self->edges, values, nulls);
	if (self->position < 0 || self->time.count == rows->vertex.count)
		return;

	double time = nulls[self->position] ? -INFINITY : read_time(self, values[self->position]);

	self->nulls += nulls[self->position];
	for (; self->time.count < rows->vertex.count; poll_at(self->edges.host, self->time.count))
		VECTOR_PUSH(self->edges.host, self->time, time);
}

LoadedGraph *
source_load_purchases(Request *request, VertexRows *named_edges, bool repeats, Purchases *purchases)
{
	Host *host = request->host;
	EdgeFeed feed = edge_feed_from_input(call_input(request->call, "edges"));
	TimeReader self = {{host, &request->edge_options, request->vertex_ids,
						named_edges != NULL ? named_edges->vertex_ids : NULL, .queues_ids = true},
					   .needs_ids = named_edges != NULL};
	const EdgeRows *rows = &self.edges.rows;

	feed.run(host, feed.argument, &(InputReader){begin_times, read_timed_row}, &self);
	id_map_check_count("rows of edges", rows->vertex.count);
	if (self.nulls > 0)
		ereport(WARNING,
				errmsg_plural("%lld row of argument \"edges\" has no time",
							  "%lld rows of argument \"edges\" have no time", self.nulls,
							  (long long) self.nulls),
				errdetail("Such rows count as the earliest."),
				errhint("Give them a time with coalesce(), or leave them out."));

	LoadedGraph *loaded = edges_number(
		&self.edges, request->input_tokens, request->input_count,
		named_edges != NULL ? (TokenArray){named_edges->vertex.items, named_edges->vertex.count}
							: (TokenArray){0});

	/* With times, an item that is bought again has another time.  Without, it has another row. */
	*purchases = purchases_build(
		host, &(PurchaseRows){rows, self.time.items, loaded->hypergraph->vertices,
							  loaded->hypergraph->edges,
							  .keeps_twins = repeats && rows->named && self.position < 0});
	host_release(host, self.time.items);
	edges_build(&self.edges, loaded);
	source_adopt_whole(request, loaded);
	return loaded;
}

Datum
purchases_edge_text(const LoadedGraph *loaded, const Purchases *purchases, int32 edge)
{
	EdgeName name;

	if (loaded->edge_ids != NULL)
		return id_to_text(id_map_id(loaded->edge_ids, edge));
	edge_name_init(&name);
	for (int64 r = purchases->start[edge]; r < purchases->start[edge + 1]; r++)
	{
		CHECK_FOR_INTERRUPTS();
		edge_name_add(&name, id_map_id(loaded->vertex_ids, purchases->row[r].item), ROLE_BOTH);
	}
	return CStringGetTextDatum(edge_name_finish(&name, false));
}
