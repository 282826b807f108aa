/*
 * sweep.c
 *	  qdsfm_sweep(): the conductance of every prefix of the vertices, ordered by a user's scores.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/sweep.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/source/source.h"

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

	for (int32 v = 0; v < vertices; poll_at(host, v++))
		quotient[v] = degree[v] > 0 ? score[v] / degree[v] : score[v];
	return quotient;
}

static double
estimate_rows(const PlannedCall *call)
{
	return planned_rows(call, "scores");
}

SQL_FUNCTION(qdsfm_sweep) = {
	.name = "qdsfm_sweep",
	.inputs = {"edges", "scores"},
	.options = {edge_option_specs, sweep_options},
	.columns = {TEXTOID, FLOAT8OID, INT4OID, FLOAT8OID, BOOLOID},
	.rows = estimate_rows,
};

Datum
qdsfm_sweep(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_sweep_descriptor);
	Host *host = request->host;
	bool per_degree = false;

	call_bind_options(request->call, sweep_options, &per_degree);
	request_read_options(request);

	VertexRows *rows = request_read_vertices(request, &scores_input);
	LoadedGraph *loaded = source_load(request);
	int32 vertices = loaded->graph->vertices;
	double *score = vertex_rows_numbers(host, rows, 0, vertices, 0);
	const double *degree = graph_degrees(loaded->graph);
	int32 *order = order_all_by_score(
		host, vertices, per_degree ? divide_by_degree(host, score, degree, vertices) : score);
	double *conductance = prefix_conductances(host, loaded->hypergraph, degree, order, vertices, 0);
	int32 best = best_prefix(conductance, 1, vertices);

	for (int32 j = 0; j < vertices; j++)
		RETURN_ROW(request->call, CELL(vertex_text(loaded, order[j])), FLOAT_CELL(score[order[j]]),
				   INT_CELL(j + 1),
				   NULL_IF(conductance[j] == NO_CONDUCTANCE, FLOAT_CELL(conductance[j])),
				   BOOL_CELL(j < best));
	return call_end(request->call);
}
