/*
 * components.c
 *	  Connected components, by union-find.
 */
#include "core/graph/components.h"

static inline int32_t
find_root(int32_t *parent, int32_t vertex)
{
	while (parent[vertex] != vertex)
	{
		parent[vertex] = parent[parent[vertex]];
		vertex = parent[vertex];
	}
	return vertex;
}

int32_t *
components_begin(Host *host, int32_t vertices)
{
	int32_t *parent = NEW_ARRAY(host, int32_t, vertices);

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		parent[v] = v;
	return parent;
}

/* A parent is never after its child, which lets components_end() number them in place. */
static inline int32_t
join_roots(int32_t *parent, int32_t first, int32_t second)
{
	if (second > first)
		return parent[second] = first;
	if (second < first)
		parent[first] = second;
	return second;
}

void
components_join(int32_t *parent, int32_t first, int32_t second)
{
	join_roots(parent, find_root(parent, first), find_root(parent, second));
}

Components
components_end(Host *host, int32_t *parent, int32_t vertices)
{
	int32_t count = 0;

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		parent[v] = parent[v] == v ? count++ : parent[parent[v]];

	int32_t *size = NEW_ZEROED(host, int32_t, count);

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		size[parent[v]]++;
	return (Components){count, parent, size};
}

Components
hypergraph_components(Host *host, const Hypergraph *graph)
{
	int32_t *parent = components_begin(host, graph->vertices);

	for (int32_t e = 0; e < graph->edges; poll_at(host, e++))
	{
		int32_t root = find_root(parent, graph->members[graph->start[e]]);

		for (int64_t i = graph->start[e] + 1; i < graph->start[e + 1]; poll_at(host, i++))
			root = join_roots(parent, root, find_root(parent, graph->members[i]));
	}
	return components_end(host, parent, graph->vertices);
}
