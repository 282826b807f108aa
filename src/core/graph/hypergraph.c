/*
 * hypergraph.c
 *	  Single passes over the edges of a hypergraph.
 */
#include "core/graph/hypergraph.h"

HypergraphTraits
hypergraph_traits(Host *host, const Hypergraph *graph)
{
	HypergraphTraits traits = {
		.directed = graph->sides != NULL,
		.asymmetric = graph->sides != NULL,
		.has_large_edge = graph->largest_edge > 2,
	};
	int64_t differing = graph->cost_of != NULL ? graph->edges : smaller_count(graph->edges, 1);

	for (int32_t e = 0; e < differing; poll_at(host, e++))
	{
		const CutCost *cost = hypergraph_term(graph, e).cost;

		traits.asymmetric |= cost->asymmetric;
		traits.has_linear |= cost->linear;
		traits.has_cardinality |= cost->kind == COST_CARDINALITY;
		traits.has_set_function |= cost->kind == COST_SET_FUNCTION;
	}
	traits.calls_host = traits.has_set_function;
	return traits;
}

int32_t *
hypergraph_edge_counts(Host *host, const Hypergraph *graph)
{
	int32_t *count = NEW_ZEROED(host, int32_t, graph->vertices);
	const int32_t *members = graph->members;
	int64_t incidences = hypergraph_incidences(graph);

	for (int64_t first = 0; first < incidences; first += POLL_INTERVAL)
	{
		int64_t end = smaller_count(first + POLL_INTERVAL, incidences);

		for (int64_t i = first; i < end; i++)
			count[members[i]]++;
		poll_if_long(host, end - first);
	}
	return count;
}

VertexEdges
hypergraph_vertex_edges(Host *host, const Hypergraph *graph, int roles)
{
	/* Count vertex v in start[v + 2], so that the second pass leaves its start in start[v]. */
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) graph->vertices + 2);
	int32_t *edges = NULL;
	int64_t last = hypergraph_incidences(graph) - 1;
	int64_t work = 0;

	for (int pass = 0; pass < 2; pass++)
	{
		for (int32_t e = 0; e < graph->edges; e++)
		{
			Term term = hypergraph_term(graph, e);
			int32_t first = (roles & ROLE_SOURCE) != 0 ? 0 : term.sides.targets_start;
			int32_t end = (roles & ROLE_TARGET) != 0 ? term.size : term.sides.sources_end;

			for (int32_t i = first; i < end; poll_at(host, i++))
			{
				PREFETCH(&start[graph->members[smaller_count(
									graph->start[e] + i + PREFETCH_DISTANCE, last)] +
								1]);
				if (pass == 0)
					start[term.members[i] + 2]++;
				else
					edges[start[term.members[i] + 1]++] = e;
			}
			poll_after(host, &work, term.size);
		}
		if (pass == 0)
		{
			for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
				start[v + 2] += start[v + 1];
			edges = NEW_ZEROED(host, int32_t, start[graph->vertices + 1]);
		}
	}
	return (VertexEdges){start, edges};
}
