/*
 * mincut.c
 *	  qdsfm_mincut(): the set that minimises its cut less the sum of its values.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/mincut.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

static const VertexInput vertices_input = {
	.argument = "vertices",
	.columns = "(vertex, value)",
	.numbers = {{"value", .min = -LARGEST_INPUT, .max = LARGEST_INPUT}},
};

SQL_FUNCTION(qdsfm_mincut) = {
	.name = "qdsfm_mincut",
	.inputs = {"edges", "vertices"},
	.options = {edge_option_specs, solver_option_specs},
	.columns = {TEXTOID, BOOLOID},
	.rows = planned_vertices,
};

Datum
qdsfm_mincut(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_mincut_descriptor);

	request->solver.tolerance = DEFAULT_MINCUT_TOLERANCE;
	request_read_options(request);
	request->edge_options.power = 1;
	request->edge_options.ignore_power_column = true;
	request_require_gap(request);

	VertexRows *rows = request_read_vertices(request, &vertices_input);
	LoadedGraph *loaded = source_load(request);
	Report *report = report_begin(request->call, &request->solver, loaded->graph);
	int32 vertices = loaded->graph->vertices;
	double *value = vertex_rows_numbers(request->host, rows, 0, vertices, 0);
	MinimumCut cut =
		minimum_cut(request->host, loaded->graph, value, &request->solver, &report->log);

	report_solved(report, cut.outcome);
	for (int32 v = 0; v < vertices; v++)
		RETURN_ROW(request->call, CELL(vertex_text(loaded, v)), BOOL_CELL(cut.selected[v]));
	return report_end(report, options_write(request->call->options));
}
