/*
 * solve.c
 *	  qdsfm_solve(): the minimiser itself, for values and weights of the user's own.
 */
#include "pg/runtime/compat.h"

#include "core/base/numbers.h"
#include "pg/input/request.h"

static const VertexInput vertices_input = {
	.argument = "vertices",
	.columns = "(vertex, value) or (vertex, value, weight)",
	.numbers = {{"value", -LARGEST_INPUT, LARGEST_INPUT},
				{"weight", SMALLEST_WEIGHT, LARGEST_INPUT, .optional = true}},
};

SQL_FUNCTION(qdsfm_solve);

Datum
qdsfm_solve(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin(fcinfo, "qdsfm_solve");
	Host *host = analysis->host;

	analysis_allow_shards(analysis);
	analysis_read_options(analysis);

	VertexRows *rows = analysis_read_vertices(analysis, 1, &vertices_input);

	analysis_load_edges(analysis);

	int32 vertices = analysis->graph->vertices;
	Problem problem = {
		.value = vertex_rows_spread(host, rows, 0, vertices, analysis->vertex_ids, 0),
		.weight = vertex_rows_spread(host, rows, 1, vertices, analysis->vertex_ids, 1),
	};
	Solver *solver = solver_create(host, analysis->graph, &analysis->solver, &analysis->log);
	Solution solution = solver_solve(solver, problem);

	analysis_solved(analysis);
	for (int32 v = 0; v < vertices; v++)
	{
		bool isolated = solver_degrees(solver)[v] == 0;

		call_begin_row(analysis->call);

		Datum values[] = {
			analysis_vertex(analysis, v),
			Float8GetDatum(solution.x[v]),
			Float8GetDatum(isolated ? 0 : solution_error_bound(&solution, problem.weight[v])),
		};
		bool nulls[] = {false, false, !method_has_gap(analysis->solver.method)};

		call_end_row(analysis->call, values, nulls, lengthof(values));
	}
	return analysis_end(analysis);
}
