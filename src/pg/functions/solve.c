/*
 * solve.c
 *	  qdsfm_solve(): the minimiser itself, for values and weights of the user's own.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/row_estimates.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

static const VertexInput vertices_input = {
	.argument = "vertices",
	.columns = "(vertex, value) or (vertex, value, weight)",
	.numbers = {{"value", -LARGEST_INPUT, LARGEST_INPUT},
				{"weight", SMALLEST_WEIGHT, LARGEST_INPUT, .optional = true}},
};

SQL_FUNCTION(qdsfm_solve) = {
	.name = "qdsfm_solve",
	.inputs = {"edges", "vertices"},
	.options = {edge_option_specs, solver_option_specs, sharded_option},
	.columns = {TEXTOID, FLOAT8OID, FLOAT8OID},
	.rows = planned_vertices,
};

Datum
qdsfm_solve(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_solve_descriptor);
	Host *host = request->host;

	request_read_options(request);

	VertexRows *rows = request_read_vertices(request, &vertices_input);
	LoadedGraph *loaded = source_load(request);
	Report *report = report_begin(request->call, &request->solver, loaded->graph);
	int32 vertices = loaded->graph->vertices;
	Problem problem = {
		.value = vertex_rows_numbers(host, rows, 0, vertices, 0),
		.weight = vertex_rows_numbers(host, rows, 1, vertices, 1),
	};
	Solver *solver = solver_create(host, loaded->graph, &request->solver);
	Solution solution = solver_solve(solver, problem, &report->log);
	const double *degree = solver_degrees(&request->solver, loaded->graph);

	report_solved(report, solution.outcome);
	for (int32 v = 0; v < vertices; v++)
		RETURN_ROW(request->call, CELL(vertex_text(loaded, v)), FLOAT_CELL(solution.x[v]),
				   NULL_IF(!method_has_gap(request->solver.method),
						   FLOAT_CELL(degree[v] == 0
										  ? 0
										  : solution_error_bound(&solution, problem.weight[v]))));
	return report_end(report, options_write(request->call->options));
}
