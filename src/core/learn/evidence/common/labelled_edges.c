/*
 * labelled_edges.c
 *	  The edges that have a labelled member.
 */
#include "core/learn/evidence/common/labelled_edges.h"

static inline bool
has_bit(const uint64_t *bits, int32_t number)
{
	return bits[number / 64] >> number % 64 & 1;
}

/* A bit per vertex, which unlike a number per vertex stays in the cache. */
static uint64_t *
mark_labelled(Host *host, int32_t vertices, const Answers *labels)
{
	uint64_t *labelled = NEW_ZEROED(host, uint64_t, vertices / 64 + 1);

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		labelled[labels->vertex[i] / 64] |= UINT64_C(1) << labels->vertex[i] % 64;
	return labelled;
}

static int64_t
count_labelled_members(const Graph *graph, const Answers *labels)
{
	uint64_t *labelled = mark_labelled(graph->host, graph->vertices, labels);
	const int32_t *members = graph->hypergraph->members;
	int64_t count = 0;

	for (int64_t i = 0; i < graph->size.incidences; poll_at(graph->host, i++))
		count += has_bit(labelled, members[i]);
	host_release(graph->host, labelled);
	return count;
}

EdgeStrips
strip_labelled_edges(Host *host, Graph *prepared, const Answers *labels)
{
	const Hypergraph *graph = prepared->hypergraph;
	uint64_t *labelled = mark_labelled(host, graph->vertices, labels);
	bool *wanted = NEW_ZEROED(host, bool, graph->edges);
	int64_t incidences = 0;
	EdgeStrips strips = {0};

	for (int32_t e = 0; e < graph->edges; e++)
	{
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
			wanted[e] |= has_bit(labelled, graph->members[i]);
		incidences += wanted[e] * (graph->start[e + 1] - graph->start[e]);
	}
	if (incidences <= prepared->size.incidences / 2)
		strips = strip_edges(host, graph, wanted, graph_strips(prepared)->unit);
	host_release(host, wanted);
	host_release(host, labelled);
	return strips;
}

EdgeStrips
strip_overlaps(Host *parent, Graph *prepared, const Answers *labels)
{
	Host *host = parent->open_scope(parent);
	int64_t count = count_labelled_members(prepared, labels);
	const Hypergraph *graph = prepared->hypergraph;
	int64_t incidences = hypergraph_incidences(graph);
	int32_t *label_of = NEW_ARRAY(host, int32_t, graph->vertices);
	uint64_t *labelled = mark_labelled(host, graph->vertices, labels);
	int64_t most_edges = smaller_count(count, graph->edges);
	Hypergraph cut = {
		.vertices = labels->count,
		.start = NEW_ZEROED(host, int64_t, most_edges + 1),
		.members = NEW_ARRAY(host, int32_t, count),
		.weight = graph->weight != NULL ? NEW_ARRAY(host, double, most_edges) : NULL,
		.costs = graph->costs,
	};

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		label_of[labels->vertex[i]] = i;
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
			cut.edges++;
		}
		cut.members[found++] = label_of[graph->members[i]];
		cut.start[cut.edges] = found;
	}

	EdgeStrips strips = strip_edges(parent, &cut, NULL, graph_strips(prepared)->unit);

	host->close_scope(host);
	return strips;
}

int64_t
overlaps_estimate_bytes(const Graph *graph, const Answers *labels)
{
	int64_t members = count_labelled_members(graph, labels);
	int64_t edges = smaller_count(graph->size.edges, members);

	return INT64_C(5) * graph->vertices + 4 * members + 16 * edges +
		   strips_estimate_bytes(edges, members);
}
