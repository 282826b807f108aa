/*
 * components.c
 *	  qdsfm_components(): the sets of vertices that edges connect.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/functions/common/group_rows.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

SQL_FUNCTION(qdsfm_components) = {
	.name = "qdsfm_components",
	.inputs = {"edges"},
	.options = {edge_option_specs},
	.columns = {TEXTOID, INT4OID, INT4OID},
};

Datum
qdsfm_components(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_components_descriptor);

	request_read_options(request);

	LoadedGraph *loaded = source_load(request);
	Report *report = report_begin_without_solver(request->call, "union_find", loaded->graph);
	const Components *components = graph_components(loaded->graph);

	tell_of_ignored_direction(request->call, loaded->graph);
	report_solved(report, (Outcome){.objective = NAN});
	return_groups(request->call, loaded, *components);
	return report_end(report, options_write(request->call->options));
}
