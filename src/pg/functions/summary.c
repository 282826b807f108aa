/*
 * summary.c
 *	  qdsfm_summary(): what an edges input holds, and how much memory a solve on it would take.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "pg/runtime/backend_host.h"
#include "pg/source/source.h"

typedef struct Distribution
{
	double min;
	double median;
	double mean;
	double max;
} Distribution;

/* Call this while the host holds nothing but the loaded edges. */
static int64
estimate_memory(const Request *request, const Graph *graph)
{
	Host *host = request->host;
	int64 bytes = (int64) MemoryContextMemAllocated(backend_host_context(host), true) +
				  solver_estimate_bytes(&request->solver, graph);

	return Max(bytes, (int64) backend_host_peak(host));
}

/* All zeros if there are no values. */
static Distribution
describe(Host *host, const double *values, int32 count)
{
	if (count == 0)
		return (Distribution){0};

	Ranked *ranked = NEW_ARRAY(host, Ranked, count);
	double sum = 0;

	rank_values(host, ranked, values, count);
	for (int32 i = count - 1; i >= 0; poll_at(host, i--))
		sum += ranked[i].value;

	Distribution result = {
		.min = ranked[count - 1].value,
		.median = (ranked[(count - 1) / 2].value + ranked[count / 2].value) / 2,
		.mean = sum / count,
		.max = ranked[0].value,
	};

	host_release(host, ranked);
	return result;
}

static Distribution
describe_edges(Host *host, const Hypergraph *graph, int64 *directed)
{
	double *sizes = NEW_ARRAY(host, double, graph->edges);

	for (int32 e = 0; e < graph->edges; poll_at(host, e++))
	{
		Term term = hypergraph_term(graph, e);

		sizes[e] = term.size;
		*directed += term_is_directed(&term);
	}

	Distribution result = describe(host, sizes, graph->edges);

	host_release(host, sizes);
	return result;
}

SQL_FUNCTION(qdsfm_summary) = {
	.name = "qdsfm_summary",
	.inputs = {"edges"},
	.options = {edge_option_specs},
	.columns = {INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT4OID, FLOAT8OID, FLOAT8OID, INT4OID,
				FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT8OID, INT8OID, INT8OID},
};

Datum
qdsfm_summary(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_summary_descriptor);
	Host *host = request->host;

	request_read_options(request);

	Graph *graph = source_load(request)->graph;
	int64 memory = estimate_memory(request, graph);
	int64 directed = 0;
	Distribution size = describe_edges(host, graph->hypergraph, &directed);
	const double *degrees = graph_degrees(graph);
	Distribution degree = describe(host, degrees, graph->vertices);
	const Components *components = graph_components(graph);
	int64 isolated = 0;
	int32 largest = 0;

	for (int32 v = 0; v < graph->vertices; poll_at(host, v++))
	{
		isolated += degrees[v] == 0;
		largest = Max(largest, components->size[components->of[v]]);
	}

	bool no_size = graph->size.edges == 0;
	bool no_degree = graph->vertices == 0;

	RETURN_ROW(
		request->call, BIGINT_CELL(graph->vertices), BIGINT_CELL(isolated),
		BIGINT_CELL(graph->size.edges), BIGINT_CELL(directed), BIGINT_CELL(graph->size.incidences),
		NULL_IF(no_size, INT_CELL((int32) size.min)), NULL_IF(no_size, FLOAT_CELL(size.median)),
		NULL_IF(no_size, FLOAT_CELL(size.mean)), NULL_IF(no_size, INT_CELL((int32) size.max)),
		NULL_IF(no_degree, FLOAT_CELL(degree.min)), NULL_IF(no_degree, FLOAT_CELL(degree.median)),
		NULL_IF(no_degree, FLOAT_CELL(degree.mean)), NULL_IF(no_degree, FLOAT_CELL(degree.max)),
		BIGINT_CELL(components->count), BIGINT_CELL(largest), BIGINT_CELL(memory));

	/* Finding no edges is a valid summary, so qdsfm_refresh must not treat it as an empty input. */
	request->call->totals.sought_edges = request->call->totals.one_found_none = false;
	return call_end(request->call);
}
