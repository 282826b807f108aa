/*
 * mincut.c
 *	  qdsfm_mincut(): the set that minimises its cut less the sum of its values.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/mincut.h"
#include "pg/input/request.h"

static const VertexInput vertices_input = {
	.argument = "vertices",
	.columns = "(vertex, value)",
	.numbers = {{"value", .min = -LARGEST_INPUT, .max = LARGEST_INPUT}},
};

SQL_FUNCTION(qdsfm_mincut);

Datum
qdsfm_mincut(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin(fcinfo, "qdsfm_mincut");

	analysis->solver.tolerance = DEFAULT_MINCUT_TOLERANCE;
	analysis_read_options(analysis);
	analysis->edge_options.power = 1;
	analysis->edge_options.ignore_power_column = true;
	if (analysis->solver.method == METHOD_SUBGRADIENT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("method \"subgradient\" cannot prove that a cut is minimal"),
				errhint("Leave \"method\" out."));

	VertexRows *rows = analysis_read_vertices(analysis, 1, &vertices_input);

	analysis_load_edges(analysis);

	int32 vertices = analysis->graph->vertices;
	double *value = vertex_rows_spread(analysis->host, rows, 0, vertices, analysis->vertex_ids, 0);
	bool *selected =
		minimum_cut(analysis->host, analysis->graph, value, &analysis->solver, &analysis->log);

	analysis_solved(analysis);
	for (int32 v = 0; v < vertices; v++)
	{
		call_begin_row(analysis->call);

		Datum values[] = {analysis_vertex(analysis, v), BoolGetDatum(selected[v])};

		call_end_row(analysis->call, values, NULL, lengthof(values));
	}
	return analysis_end(analysis);
}
