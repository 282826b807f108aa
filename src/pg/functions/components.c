/*
 * components.c
 *	  qdsfm_components(): the sets of vertices that edges connect.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/functions/common/group_rows.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

static const OptionSpec strong_option[] = {{"strong", OPTION_BOOL, .offset = 0}, {NULL}};

SQL_FUNCTION(qdsfm_components) = {
	.name = "qdsfm_components",
	.inputs = {"edges"},
	.options = {edge_option_specs, strong_option},
	.columns = {TEXTOID, INT4OID, INT4OID},
	.rows = planned_vertices,
};

Datum
qdsfm_components(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_components_descriptor);
	bool strong = false;

	call_bind_options(request->call, strong_option, &strong);
	request_read_options(request);

	LoadedGraph *loaded = source_load(request);
	Graph *graph = loaded->graph;
	bool follows = strong && graph->traits.directed;
	Report *report =
		report_begin_without_solver(request->call, follows ? "depth_first" : "union_find", graph);
	Components components = follows ? hypergraph_strong_components(request->host, graph->hypergraph)
									: *graph_components(graph);

	if (!strong)
		tell_of_ignored_direction(request->call, graph);
	else if (!follows && graph->size.edges > 0)
		ereport(NOTICE, errmsg("no edge has a direction, so option \"strong\" changes nothing"),
				errhint("With columns (source, target), also set option \"directed\"."));
	report_solved(report, (Outcome){.objective = NAN});
	return_groups(request->call, loaded, components, (PreviousGroups){0});

	/* Without "strong", the settings suit every function that takes edges. */
	OptionGroup of_edges[] = {request->call->options[0], {NULL}};

	return report_end(report, options_write(strong ? request->call->options : of_edges));
}
