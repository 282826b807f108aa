/*
 * sweep.c
 *	  qdsfm_sweep(): the conductance of every prefix of the vertices, ordered by a user's scores.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/sweep.h"
#include "pg/input/request.h"

static const VertexInput scores_input = {
	.argument = "scores",
	.columns = "(vertex, score)",
	.numbers = {{"score", .min = -LARGEST_INPUT, .max = LARGEST_INPUT}},
};

static const OptionSpec sweep_options[] = {
	{"per_degree", OPTION_BOOL, .offset = 0},
	{NULL},
};

static double *
divide_by_degree(Host *host, const double *score, const double *degree, int32 vertices)
{
	double *quotient = NEW_ARRAY(host, double, vertices);

	for (int32 v = 0; v < vertices; v++)
	{
		quotient[v] = degree[v] > 0 ? score[v] / degree[v] : score[v];
		poll_at(host, v);
	}
	return quotient;
}

SQL_FUNCTION(qdsfm_sweep);

Datum
qdsfm_sweep(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin_without_solver(fcinfo, "qdsfm_sweep");
	Host *host = analysis->host;
	bool per_degree = false;

	analysis_add_options(analysis, sweep_options, &per_degree);
	analysis_read_options(analysis);

	VertexRows *rows = analysis_read_vertices(analysis, 1, &scores_input);

	analysis_load_edges(analysis);

	int32 vertices = analysis->graph->vertices;
	double *score = vertex_rows_spread(host, rows, 0, vertices, analysis->vertex_ids, 0);
	double *degree = hypergraph_degrees(host, analysis->graph);
	int32 *order = order_all_by_score(
		host, vertices, per_degree ? divide_by_degree(host, score, degree, vertices) : score);
	double *conductance = prefix_conductances(host, analysis->graph, degree, order, vertices, 0);
	int32 best = best_prefix(conductance, 1, vertices);

	for (int32 j = 0; j < vertices; j++)
	{
		call_begin_row(analysis->call);

		Datum values[] = {
			analysis_vertex(analysis, order[j]),
			Float8GetDatum(score[order[j]]),
			Int32GetDatum(j + 1),
			Float8GetDatum(conductance[j]),
			BoolGetDatum(j < best),
		};
		bool nulls[] = {false, false, false, conductance[j] == NO_CONDUCTANCE, false};

		call_end_row(analysis->call, values, nulls, lengthof(values));
	}
	return call_end(analysis->call);
}
