/*
 * labelled_edges.c
 *	  The edges that have a labelled member.
 */
#include "core/tasks/labels/evidence/labelled_edges.h"

static inline bool
has_bit(const uint64_t *bits, int32_t number)
{
	return bits[number / 64] >> number % 64 & 1;
}

LabelledEdges
find_labelled_edges(Host *host, Graph *prepared, const Labels *labels)
{
	const Hypergraph *graph = prepared->hypergraph;
	int64_t incidences = hypergraph_incidences(graph);
	int32_t *label_of = NEW_ARRAY(host, int32_t, graph->vertices);
	uint64_t *labelled = NEW_ZEROED(host, uint64_t, graph->vertices / 64 + 1); /* fits the cache */
	int64_t count = 0;

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
	{
		int32_t v = labels->items[i].vertex;

		label_of[v] = i;
		labelled[v / 64] |= UINT64_C(1) << v % 64;
	}
	for (int64_t i = 0; i < incidences; poll_at(host, i++))
		count += has_bit(labelled, graph->members[i]);

	int64_t most_edges = smaller_count(count, graph->edges);
	Hypergraph cut = {
		.vertices = labels->count,
		.start = NEW_ZEROED(host, int64_t, most_edges + 1),
		.members = NEW_ARRAY(host, int32_t, count),
		.weight = graph->weight != NULL ? NEW_ARRAY(host, double, most_edges) : NULL,
		.origin = NEW_ARRAY(host, int32_t, most_edges),
	};

	for (int64_t i = 0, found = 0, e = -1; i < incidences; poll_at(host, i++))
	{
		if (!has_bit(labelled, graph->members[i]))
			continue;
		if (graph->start[e + 1] <= i)
		{
			while (graph->start[e + 1] <= i)
				e++;
			if (cut.weight != NULL)
				cut.weight[cut.edges] = graph->weight[e];
			cut.origin[cut.edges++] = (int32_t) e;
		}
		cut.members[found++] = label_of[graph->members[i]];
		cut.start[cut.edges] = found;
	}
	host_release(host, labelled);
	host_release(host, label_of);
	return (LabelledEdges){graph, labels, cut, graph_strips(prepared)->unit};
}

int64_t
labelled_edges_estimate_bytes(const Graph *graph)
{
	return INT64_C(5) * graph->vertices + 4 * graph->size.incidences + 20 * graph->size.edges;
}
