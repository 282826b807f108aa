/*
 * source.c
 *	  Get a request's graph from wherever its edges are.
 */
#include "pg/runtime/compat.h"

#include "pg/source/shards/sharded.h"
#include "pg/source/source.h"

LoadedGraph *
source_load(Request *request)
{
	char *input = call_input(request->call, "edges");
	LoadedGraph *loaded =
		request->sharded
			? load_shards(request, input)
			: edges_load(request->host, edge_feed_from_input(input), &request->edge_options,
						 request->vertex_ids, request->input_tokens, request->input_count);

	source_adopt_whole(request, loaded);
	return loaded;
}

void
source_adopt_whole(Request *request, const LoadedGraph *loaded)
{
	source_adopt(request, loaded);
	request->call->totals.one_found_none |= loaded->graph->size.edges == 0;
}

void
source_adopt(Request *request, const LoadedGraph *loaded)
{
	edge_doubts_warn(&loaded->doubts);
	request->call->totals.sought_edges = true;
	request->call->totals.found_edges |= loaded->graph->size.edges > 0;
	request_resolve_method(request, loaded->graph);
}

void
warn_of_absent(const LoadedGraph *loaded, const VertexRows *rows)
{
	Host *host = loaded->graph->host;
	bool *seen = NEW_ARRAY(host, bool, loaded->graph->vertices);
	int32 example;

	host_copy(host, seen, loaded->listed, loaded->graph->vertices, sizeof(bool));

	int32 absent = vertex_rows_mark(host, rows, false, seen, &example);

	host_release(host, seen);
	if (absent > 0)
		ereport(WARNING,
				errmsg_plural("%d vertex of argument \"%s\" is in no edge",
							  "%d vertices of argument \"%s\" are in no edge", absent, absent,
							  rows->input->argument),
				errdetail("One is \"%s\".", vertex_name(loaded, example)),
				errhint("%s If that is unexpected, check that both inputs use the same ids.",
						rows->input->absent_adds_nothing ? "It adds no results."
														 : "Each gets a row of its own."));
}

void
tell_of_ignored_direction(const Call *call, const Graph *graph)
{
	if (graph->traits.directed)
		ereport(NOTICE, errmsg("%s ignores the direction of the edges", call->function->name));
}

void
tell_of_ignored_costs(const Call *call, const Graph *graph)
{
	if (graph->traits.has_linear || graph->traits.has_cardinality || graph->traits.has_set_function)
		ereport(
			NOTICE, errmsg("%s ignores the costs of the edges", call->function->name),
			errhint("Of power, theta, cut_costs, cut_function and weight, only weight counts."));
}
