/*
 * whole_edges.c
 *	  From some incidences to all the rows of their edges.
 *
 * A giant edge need not be read to its end.  So a lookup may stop at a row limit, and is then made
 * again without the edges that its rows have shown to be too large.
 */
#include "pg/runtime/compat.h"

#include "pg/input/edges/edges.h"
#include "pg/source/local/whole_edges.h"

#define EDGES_PER_BATCH 1024

/* A lookup first expects its edges to have at most so many rows each. */
#define USUAL_ROWS_PER_EDGE 256

/* Such a cost would not fit an edge that was cut short. */
static bool
has_cost_by_members(const KeptRows *rows)
{
	int list = input_column(rows->columns, "cut_costs");
	int function = input_column(rows->columns, "cut_function");

	for (int64 i = 0; i < rows->count; poll_at(rows->host, i++))
	{
		const bool *nulls = kept_rows_at(rows, i).nulls;

		if ((list >= 0 && !nulls[list]) || (function >= 0 && !nulls[function]))
			return true;
	}
	return false;
}

/* Drop the edges that these rows show to be too large from the list, and move their rows. */
static int32
drop_large_edges(const WholeEdges *self, KeptRows *rows, Id *edges, int32 count, KeptRows *to)
{
	Host *scope = rows->host;
	IdType *type = &self->lookups->by_edge.keys[0].id_type;
	int position = self->lookups->by_edge.keys[0].position;
	EdgeOptions unlimited = *self->options;
	IdMap *large = id_map_create(scope, "edges");
	int32 kept = 0;

	unlimited.max_edge_size = 0;

	LoadedGraph *loaded = edges_load(scope, edge_feed_from_rows(rows), &unlimited,
									 id_map_create(scope, "vertices"), NULL, 0);
	const Hypergraph *graph = loaded->hypergraph;

	for (int32 e = 0; e < graph->edges; poll_at(scope, e++))
	{
		if (hypergraph_term(graph, e).size > self->most_members)
			id_map_intern_as(large, type, id_map_id(loaded->edge_ids, graph->origin[e]));
	}

	int32 large_count = id_map_interned_count(large);

	for (int64 i = 0; i < rows->count; poll_at(scope, i++))
	{
		Row row = kept_rows_at(rows, i);

		if (id_map_intern_as(large, type, id_from_datum(type, row.values[position])) < large_count)
			kept_rows_add(to, row);
	}
	for (int32 i = 0; i < count; poll_at(scope, i++))
	{
		if (id_map_intern_as(large, type, edges[i]) >= large_count)
			edges[kept++] = edges[i];
	}
	return kept;
}

/* Add the rows of these edges.  Returns whether some were left out, as those of large edges. */
static bool
read_edges(const WholeEdges *self, Id *edges, int32 count, KeptRows *to)
{
	int64 limit = self->most_members > 0
					  ? 2 * self->most_members + USUAL_ROWS_PER_EDGE * (int64) count
					  : NO_ROW_LIMIT;
	bool is_cut = false;

	while (count > 0)
	{
		Fetched batch = lookup_begin(self->lookups, &self->lookups->by_edge, edges, count, limit);
		int32 left = 0;

		if (batch.rows.count < limit)
			kept_rows_add_all(to, &batch.rows);
		else
		{
			left = has_cost_by_members(&batch.rows)
					   ? count
					   : drop_large_edges(self, &batch.rows, edges, count, to);
			limit *= left == count ? 4 : 1;
			is_cut |= left < count;
		}
		lookup_end(&batch);
		count = left;
	}
	return is_cut;
}

static void
note_edge(void *edges, Id edge)
{
	id_map_intern(edges, edge);
}

void
read_whole_edges(const WholeEdges *self, const KeptRows *incidences, IdMap *edges, KeptRows *to)
{
	Host *scope = incidences->host;
	Lookup *by_edge = &self->lookups->by_edge;
	int32 first = id_map_interned_count(edges);

	for (int64 i = 0; i < incidences->count; poll_at(scope, i++))
		lookup_visit_ids(by_edge, kept_rows_at(incidences, i), note_edge, edges);

	int32 end = id_map_interned_count(edges);
	Id *ids = NEW_ARRAY(scope, Id, end - first);
	int32 count = 0;

	for (int32 position = first; position < end; poll_at(scope, position++))
	{
		Id id = id_map_interned(edges, position);

		if (id_map_intern_as(edges, &by_edge->keys[0].id_type, id) == position)
			ids[count++] = id;
	}

	double work_before = self->lookups->work;
	bool is_cut = false;

	/* The first batches show early what all of them will come to. */
	for (int64 done = 0; done < count; done += EDGES_PER_BATCH)
	{
		double work_per_edge = done > 0 ? (self->lookups->work - work_before) / (double) done : 0;

		if (!lookups_can_afford(self->lookups, work_per_edge * (double) (count - done)))
			return;
		is_cut |= read_edges(self, ids + done, (int32) Min(EDGES_PER_BATCH, count - done), to);
	}

	/* An edge that was cut short must still list the vertices that led to it. */
	if (is_cut)
		kept_rows_add_all(to, incidences);
}
