/*
 * row_graph.c
 *	  The graph on the rows of a table: from an edges input, or else from the rows' attributes.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "core/learn/edge_trial.h"
#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/row_graph.h"
#include "pg/functions/common/row_holdout.h"
#include "pg/source/source.h"

static LoadedGraph *
load_edges(Request *request, const char *edges, Table *table, int32 *vertex_of)
{
	Host *host = request->host;
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm id", ALLOCSET_DEFAULT_SIZES);
	int32 aliases = id_map_alias_count(table->ids);
	TokenArray tokens[] = {{vertex_of, table->row_count},
						   {NEW_ARRAY(host, int32, aliases), aliases}};

	/* The edges may have any spelling that the source has, in a type that tells them apart. */
	for (int32 i = 0; i < table->row_count + aliases; i++)
	{
		bool is_alias = i >= table->row_count;
		Id id =
			is_alias ? id_map_alias(table->ids, i - table->row_count).id : id_map_id(table->ids, i);
		MemoryContext caller_context = MemoryContextSwitchTo(scratch);

		tokens[is_alias].tokens[is_alias ? i - table->row_count : i] =
			id_map_add_as(request->vertex_ids, &table->id_type, id);
		MemoryContextSwitchTo(caller_context);
		MemoryContextReset(scratch);
		poll_at(host, i);
	}
	MemoryContextDelete(scratch);

	LoadedGraph *loaded = edges_load(host, edge_feed_from_input(edges), &request->edge_options,
									 request->vertex_ids, tokens, lengthof(tokens));

	source_adopt(request, loaded);
	request->call->totals.one_found_none |= loaded->graph->size.edges == 0;
	return loaded;
}

static int32 *
find_rows(Host *host, const Table *table, const int32 *vertex_of, int32 vertices)
{
	int32 *row_of = NEW_ARRAY(host, int32, vertices);

	for (int32 v = 0; v < vertices; poll_at(host, v++))
		row_of[v] = -1;
	for (int32 row = 0; row < table->row_count; poll_at(host, row++))
	{
		if (row_of[vertex_of[row]] >= 0)
			ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
					errmsg("ids \"%s\" and \"%s\" of argument \"source\" are one vertex",
						   id_to_cstring(id_map_id(table->ids, row_of[vertex_of[row]])),
						   id_to_cstring(id_map_id(table->ids, row))),
					errdetail("The type of the ids in argument \"edges\" calls them equal."),
					errhint("Cast the ids of both inputs to one type."));
		row_of[vertex_of[row]] = row;
	}
	return row_of;
}

/* Whatever spreads along edges would bring the future with it, so only timed sums may use them. */
static void
set_edges_aside(Dataset *dataset)
{
	const Graph *graph = dataset->graph;

	if (dataset->answers.holdout.known_at != NULL && graph->size.edges > 0)
		dataset->timed_edges = graph->hypergraph;
	else if (graph->size.edges > 0)
		ereport(
			NOTICE,
			errmsg("the edges are not used, since option \"as_of\" is set without \"known_at\""),
			errdetail("One row's target may inform another only if it was known by then."),
			errhint("Name the column that says when each target became known."));
	dataset->graph = make_no_edges(dataset->host, graph->vertices);
}

void
row_graph_make_edges(const Request *request, LoadedGraph *loaded, Dataset *dataset)
{
	dataset->edges_are_made = true;
	loaded->graph = dataset->graph = make_edges(dataset, &request->solver);
}

LoadedGraph *
row_graph_load(Request *request, const char *edges, Table *table, Attributes *attributes,
			   const Answers *answers, RoleNames roles, Dataset *dataset)
{
	Host *host = request->host;
	int32 *vertex_of = NEW_ARRAY(host, int32, table->row_count);
	LoadedGraph *loaded = edges != NULL ? load_edges(request, edges, table, vertex_of)
										: NEW_ZEROED(host, LoadedGraph, 1);

	for (int32 row = 0; edges == NULL && row < table->row_count; poll_at(host, row++))
		vertex_of[row] = row;
	attributes->vertices = edges != NULL ? loaded->graph->vertices : table->row_count;
	attributes->vertex_of = vertex_of;
	attributes->row_of = find_rows(host, table, vertex_of, attributes->vertices);
	*dataset = (Dataset){host, loaded->graph, .answers = answers_on_graph(host, answers, vertex_of),
						 attributes};
	if (edges != NULL && answers->holdout.is_strict)
		set_edges_aside(dataset);
	settle_holdout(dataset, &request->solver, table, roles);
	if (edges == NULL)
	{
		loaded->vertex_ids = table->ids;
		loaded->graph = dataset->graph = make_no_edges(host, table->row_count);
	}
	if (edges == NULL && !answers->holdout.is_strict && !may_do_without_edges(dataset))
		row_graph_make_edges(request, loaded, dataset);
	if (attributes->list.count == 0 && loaded->graph->size.edges == 0)
		ereport(WARNING, errmsg("no column of argument \"source\" tells its rows apart"),
				errdetail("There are no edges either, so every row gets the same prediction."),
				errhint("Give edges, or include columns of numbers, categories or words."));
	if (edges != NULL)
		check_ids_match(
			loaded, &dataset->answers, ERROR,
			"Check that \"id_column\" has the same ids as the vertices of the edges. If no known row has an edge, leave \"edges\" out.");
	return loaded;
}
