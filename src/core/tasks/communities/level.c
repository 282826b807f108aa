/*
 * level.c
 *	  A hypergraph whose vertices have been merged into "nodes".
 */
#include "core/tasks/communities/level.h"

static const CutCost ordinary_cost = {.kind = COST_HYPEREDGE};

Level
level_of_vertices(Host *host, const Hypergraph *graph)
{
	Level self = {*graph, .volume = NEW_ZEROED(host, double, graph->vertices)};

	self.edges.sides = NULL;
	self.edges.cost_of = NULL;
	self.edges.costs = &ordinary_cost;
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(&self.edges, e);

		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
			self.volume[graph->members[i]] += term.weight;
		self.total_volume += term.weight * term.size;
	}
	return self;
}

Level
level_merge(Host *host, const Level *level, Components groups)
{
	const Hypergraph *old = &level->edges;
	int64_t *place = NEW_ZEROED(host, int64_t, groups.count); /* 1 + where it was last a member */
	Level self = {
		{groups.count, .start = NEW_ZEROED(host, int64_t, (int64_t) old->edges + 1),
		 .members = NEW_ARRAY(host, int32_t, hypergraph_incidences(old)),
		 .weight = old->weight != NULL ? NEW_ARRAY(host, double, old->edges) : NULL,
		 .costs = &ordinary_cost},
		NEW_ARRAY(host, int32_t, hypergraph_incidences(old)),
		NEW_ZEROED(host, double, groups.count),
		level->total_volume,
	};
	Hypergraph *edges = &self.edges;

	for (int32_t node = 0; node < old->vertices; poll_at(host, node++))
		self.volume[groups.of[node]] += level->volume[node];
	for (int32_t e = 0; e < old->edges; e++)
	{
		int64_t first = edges->start[edges->edges];
		int64_t end = first;

		for (int64_t i = old->start[e]; i < old->start[e + 1]; poll_at(host, i++))
		{
			int32_t group = groups.of[old->members[i]];

			if (place[group] <= first)
			{
				edges->members[end] = group;
				self.count[end] = 0;
				place[group] = ++end;
			}
			self.count[place[group] - 1] += level_count(level, i);
		}
		if (end == first + 1)
		{
			place[edges->members[first]] = 0;
			continue;
		}
		if (edges->weight != NULL)
			edges->weight[edges->edges] = old->weight[e];
		edges->start[++edges->edges] = end;
		edges->largest_edge = (int32_t) larger_count(edges->largest_edge, end - first);
	}
	host_release(host, place);
	return self;
}

/* "next" is where each node's next link goes. */
static void
link_edge(Host *host, const Level *self, int32_t edge, int32_t crowd, Link *link, int64_t *next)
{
	Term term = hypergraph_term(&self->edges, edge);
	int64_t first = self->edges.start[edge];
	bool is_crowd = level_edge_is_crowd(self, edge);
	double vertices = self->count != NULL ? 0 : term.size;

	for (int64_t i = first; self->count != NULL && i < first + term.size; poll_at(host, i++))
		vertices += self->count[i];

	double per_pair = term.weight / (vertices - 1);

	for (int64_t i = first; i < first + term.size; poll_at(host, i++))
	{
		int32_t node = self->edges.members[i];
		int32_t own = level_count(self, i);
		float strength = (float) (per_pair * own / self->volume[node]);

		link[next[node]++] =
			is_crowd ? (Link){crowd, -own, strength} : (Link){first, term.size, strength};
	}
}

Links
level_links(Host *host, const Level *self)
{
	const Hypergraph *edges = &self->edges;

	/* Scattered writes to fresh memory would fault in all its huge pages between two polls. */
	Links links = {NEW_ZEROED(host, int64_t, (int64_t) edges->vertices + 2),
				   NEW_ZEROED(host, Link, hypergraph_incidences(edges))};

	for (int64_t i = 0; i < hypergraph_incidences(edges); poll_at(host, i++))
		links.start[edges->members[i] + 2]++;
	for (int32_t node = 0; node < edges->vertices; poll_at(host, node++))
		links.start[node + 2] += links.start[node + 1];
	for (int32_t e = 0, crowds = 0; e < edges->edges; crowds += level_edge_is_crowd(self, e++))
		link_edge(host, self, e, crowds, links.link, links.start + 1);
	return links;
}

int32_t *
level_singletons(Host *host, const Level *level)
{
	return components_begin(host, level->edges.vertices);
}

Components
renumber_groups(Host *host, int32_t *group_of, int32_t nodes)
{
	int32_t *number = NEW_ZEROED(host, int32_t, nodes); /* plus 1 */
	Components groups = {0, group_of, NULL};

	for (int32_t node = 0; node < nodes; poll_at(host, node++))
	{
		if (number[group_of[node]] == 0)
			number[group_of[node]] = ++groups.count;
		group_of[node] = number[group_of[node]] - 1;
	}
	host_release(host, number);
	return groups;
}
