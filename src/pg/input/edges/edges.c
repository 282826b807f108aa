/*
 * edges.c
 *	  Load an edges input, of any shape, into a hypergraph.
 */
#include "pg/runtime/compat.h"

#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/input/edges/edges.h"
#include "pg/input/edges/stored_edges.h"
#include "pg/runtime/progress.h"

static void
reject_conflict(const EdgeReader *reader, const EdgeConflict *conflict)
{
	const double *weights = conflict->weights;
	bool in_weight = weights[0] != weights[1];

	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("rows of edge \"%s\" disagree on its %s",
				   id_to_cstring(id_map_id(reader->edge_ids, conflict->edge)),
				   in_weight ? "weight"
							 : cost_reader_difference(reader->costs, conflict->costs[0],
													  conflict->costs[1])),
			in_weight ? errdetail("One has %s and another has %s.",
								  double_to_shortest_decimal(Min(weights[0], weights[1])),
								  double_to_shortest_decimal(Max(weights[0], weights[1])))
					  : 0,
			errhint("The column describes the whole edge, so every row of the edge must give the "
					"same value."));
}

static void
feed_edges(Host *host, void *input, const InputReader *reader, void *state)
{
	if (!stored_edges_scan(host, input, reader, state))
		input_scan("edges", input, reader, state);
	progress_enter(PHASE_PREPARING);
}

EdgeFeed
edge_feed_from_input(const char *input)
{
	return (EdgeFeed){feed_edges, unconstify(char *, input)};
}

static void
replay_rows(Host *host, void *argument, const InputReader *reader, void *state)
{
	const KeptRows *rows = argument;
	MemoryContext row_context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm input row", ALLOCSET_DEFAULT_SIZES);

	reader->begin(state, rows->columns);

	MemoryContext caller_context = MemoryContextSwitchTo(row_context);

	for (int64 i = 0; i < rows->count; i++)
	{
		Row row = kept_rows_at(rows, i);

		CHECK_FOR_INTERRUPTS();
		reader->row(state, row.values, row.nulls);
		if (!row_context->isReset)
			MemoryContextReset(row_context);
	}
	MemoryContextSwitchTo(caller_context);
	MemoryContextDelete(row_context);
}

EdgeFeed
edge_feed_from_rows(KeptRows *rows)
{
	return (EdgeFeed){replay_rows, rows};
}

int32
number_vertices(Host *host, LoadedGraph *loaded, const TokenArray *arrays, int from_edges,
				int count)
{
	int32 vertices = id_map_finish(loaded->vertex_ids, arrays, count);
	bool *listed = NEW_ZEROED(host, bool, vertices);

	for (const TokenArray *array = arrays; array < arrays + from_edges; array++)
	{
		for (int64 i = 0; i < array->count; poll_at(host, i++))
			listed[array->tokens[i]] = true;
	}
	loaded->listed = listed;
	loaded->doubts.vertices = find_missing_ids(host, loaded->vertex_ids, listed);
	return vertices;
}

LoadedGraph *
edges_number(EdgeReader *reader, const TokenArray *others, int other_count, TokenArray other_edges)
{
	Host *host = reader->host;
	EdgeRows *rows = &reader->rows;
	LoadedGraph *loaded = NEW_ZEROED(host, LoadedGraph, 1);

	edge_reader_finish(reader);
	loaded->hypergraph = NEW_ZEROED(host, Hypergraph, 1);
	loaded->doubts = reader->doubts;
	loaded->has_weightless = reader->has_weightless;
	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
		loaded->spelled_columns |= reader->id_types[c].has_spellings << c;
	loaded->vertex_ids = reader->vertex_ids;
	loaded->edge_ids = reader->edge_ids;

	TokenArray *arrays = palloc((other_count + 2) * sizeof(TokenArray));

	arrays[0] = (TokenArray){rows->vertex.items, rows->vertex.count};
	arrays[1] = (TokenArray){reader->loose_vertices.items, reader->loose_vertices.count};
	for (int i = 0; i < other_count; i++)
		arrays[2 + i] = others[i];
	loaded->hypergraph->vertices = number_vertices(host, loaded, arrays, 2, other_count + 2);
	host_release(host, reader->loose_vertices.items);
	loaded->hypergraph->costs = cost_reader_finish(reader->costs, rows);
	if (!rows->named)
	{
		id_map_check_count("edges", rows->runs);
		loaded->hypergraph->edges = (int32) rows->runs;
		return loaded;
	}
	arrays[0] = (TokenArray){rows->edge.items, rows->runs};
	arrays[1] = other_edges;
	loaded->hypergraph->edges = id_map_finish(reader->edge_ids, arrays, 2);
	loaded->doubts.edges = find_missing_ids(host, reader->edge_ids, NULL);
	return loaded;
}

void
edges_build(EdgeReader *reader, LoadedGraph *loaded)
{
	Hypergraph *graph = loaded->hypergraph;
	EdgeConflict conflict;

	reader->rows.most_members = reader->options->max_edge_size;
	if (!hypergraph_build(reader->host, graph, &reader->rows, graph->edges, &conflict))
		reject_conflict(reader, &conflict);
	cost_reader_attach(reader->costs, loaded);
	loaded->graph = graph_prepare(reader->host, *graph);
}

LoadedGraph *
edges_load(Host *host, EdgeFeed feed, const EdgeOptions *options, IdMap *vertex_ids,
		   const TokenArray *others, int other_count)
{
	EdgeReader reader = {
		.host = host, .options = options, .vertex_ids = vertex_ids, .queues_ids = true};

	feed.run(host, feed.argument, &edge_input_reader, &reader);

	LoadedGraph *loaded = edges_number(&reader, others, other_count, (TokenArray){0});

	edges_build(&reader, loaded);
	return loaded;
}
