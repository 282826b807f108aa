/*
 * summary.c
 *	  qdsfm_summary(): what an edges input holds, and how much memory a solve on it would take.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "core/base/sort.h"
#include "core/solve/terms/term.h"
#include "pg/input/request.h"
#include "pg/runtime/backend_host.h"

/*
 * Bytes that the default methods hold besides the graph.  We count rather than build a solver,
 * because the estimate matters most when one would not fit.
 */
#define RCD_BYTES_PER_VERTEX 80
#define RCD_BYTES_PER_EDGE 10
#define RCD_BYTES_PER_INCIDENCE 13
#define CG_BYTES_PER_VERTEX 96
#define THREAD_BYTES_PER_VERTEX 24

typedef struct Distribution
{
	double min;
	double median;
	double mean;
	double max;
} Distribution;

/* Call this while the host holds nothing but the loaded edges. */
static int64
estimate_memory(const Analysis *analysis)
{
	Host *host = analysis->host;
	const Hypergraph *graph = analysis->graph;
	int64 vertices = graph->vertices;
	int threads = threads_per_solve(host, &analysis->solver, graph);
	int64 bytes = (int64) MemoryContextMemAllocated(backend_host_context(host), true);

	if (analysis->solver.method == METHOD_CG)
		bytes += CG_BYTES_PER_VERTEX * vertices;
	else
		bytes += RCD_BYTES_PER_VERTEX * vertices + RCD_BYTES_PER_EDGE * (int64) graph->edges +
				 RCD_BYTES_PER_INCIDENCE * hypergraph_incidences(graph);
	if (threads > 1)
		bytes += THREAD_BYTES_PER_VERTEX * vertices * threads;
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
	for (int32 i = count - 1; i >= 0; i--)
	{
		sum += ranked[i].value;
		poll_at(host, i);
	}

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

	for (int32 e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		sizes[e] = term.size;
		*directed += term_is_directed(&term);
		poll_at(host, e);
	}

	Distribution result = describe(host, sizes, graph->edges);

	host_release(host, sizes);
	return result;
}

static Distribution
describe_degrees(Host *host, const Hypergraph *graph, int64 *isolated)
{
	double *degrees = hypergraph_degrees(host, graph);

	for (int32 v = 0; v < graph->vertices; v++)
	{
		*isolated += degrees[v] == 0;
		poll_at(host, v);
	}

	Distribution result = describe(host, degrees, graph->vertices);

	host_release(host, degrees);
	return result;
}

static int32
count_components(Host *host, const Hypergraph *graph, int32 *largest)
{
	int32 *component_of = NEW_ARRAY(host, int32, graph->vertices);
	int32 components = hypergraph_components(host, graph, component_of);
	int32 *sizes = NEW_ZEROED(host, int32, components);

	for (int32 v = 0; v < graph->vertices; v++)
	{
		int32 size = ++sizes[component_of[v]];

		*largest = Max(*largest, size);
		poll_at(host, v);
	}
	return components;
}

SQL_FUNCTION(qdsfm_summary);

Datum
qdsfm_summary(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin_without_solver(fcinfo, "qdsfm_summary");
	Host *host = analysis->host;

	analysis_read_options(analysis);
	analysis_load_edges(analysis);

	const Hypergraph *graph = analysis->graph;
	int64 memory = estimate_memory(analysis);
	int64 directed = 0;
	int64 isolated = 0;
	int32 largest = 0;
	Distribution size = describe_edges(host, graph, &directed);
	Distribution degree = describe_degrees(host, graph, &isolated);
	int32 components = count_components(host, graph, &largest);
	bool no_size = graph->edges == 0;
	bool no_degree = graph->vertices == 0;

	call_begin_row(analysis->call);

	Datum values[] = {
		Int64GetDatum(graph->vertices),
		Int64GetDatum(isolated),
		Int64GetDatum(graph->edges),
		Int64GetDatum(directed),
		Int64GetDatum(hypergraph_incidences(graph)),
		Int32GetDatum((int32) size.min),
		Float8GetDatum(size.median),
		Float8GetDatum(size.mean),
		Int32GetDatum((int32) size.max),
		Float8GetDatum(degree.min),
		Float8GetDatum(degree.median),
		Float8GetDatum(degree.mean),
		Float8GetDatum(degree.max),
		Int64GetDatum(components),
		Int64GetDatum(largest),
		Int64GetDatum(memory),
	};
	bool nulls[lengthof(values)] = {[5] = no_size, no_size,	  no_size,	 no_size,
									no_degree,	   no_degree, no_degree, no_degree};

	call_end_row(analysis->call, values, nulls, lengthof(values));

	/* That there are no edges is an answer here, which qdsfm_refresh should publish. */
	analysis->call->edges_found = (EdgesFound){0};
	return call_end(analysis->call);
}
