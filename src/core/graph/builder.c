/*
 * builder.c
 *	  Make a hypergraph from incidence rows in any order.
 *
 * The steps are: group the rows by edge, sort each edge's members and merge repeats, and, if edges
 * have no ids to order them by, order them by content.
 */
#include "core/graph/builder.h"

#include <string.h>

#include "core/base/numbers.h"
#include "core/base/sort.h"

/* Edges of up to this size are sorted by insertion. */
#define FEW_MEMBERS 12

/* Give each edge the weight and cost of its runs. */
static bool
collect_attributes(Host *host, Hypergraph *graph, const EdgeRows *rows, EdgeConflict *conflict)
{
	if (rows->weight.count == 0 && rows->cost.count == 0)
		return true;

	bool *seen = NEW_ZEROED(host, bool, graph->edges);

	if (rows->weight.count > 0)
		graph->weight = NEW_ZEROED(host, double, graph->edges);
	if (rows->cost.count > 0)
		graph->cost_of = NEW_ZEROED(host, int32_t, graph->edges);

	for (int64_t run = 0; run < rows->runs; poll_at(host, run++))
	{
		int32_t e = edge_rows_edge(rows, run);

		*conflict = (EdgeConflict){.edge = e};
		if (graph->weight != NULL)
		{
			conflict->weights[0] = graph->weight[e];
			conflict->weights[1] = graph->weight[e] = rows->weight.items[run];
		}
		if (graph->cost_of != NULL)
		{
			conflict->costs[0] = graph->cost_of[e];
			conflict->costs[1] = graph->cost_of[e] = rows->cost.items[run];
		}
		if (seen[e] && (conflict->weights[0] != conflict->weights[1] ||
						conflict->costs[0] != conflict->costs[1]))
			return false;
		seen[e] = true;
	}
	host_release(host, seen);
	return true;
}

/* Is each edge one run, in order?  Then the rows' vertices can serve as the members array. */
static bool
is_grouped(const EdgeRows *rows, int32_t edges)
{
	int64_t run = 0;

	while (rows->named && run < rows->runs && rows->edge.items[run] == run)
		run++;
	return !rows->named || (run == rows->runs && run == edges);
}

/* Take over the rows' arrays.  Returns as group_by_edge(). */
static uint8_t *
adopt_rows(Host *host, Hypergraph *graph, EdgeRows *rows)
{
	int64_t count = rows->vertex.count;
	uint8_t *roles = rows->flags.items;
	int64_t *start = NEW_ARRAY(host, int64_t, (int64_t) graph->edges + 1);

	/* To avoid a branch, always write, but advance only at the start of a run. */
	for (int64_t i = 0, next = 0; i < count; poll_at(host, i++))
	{
		start[next] = i;
		next += (roles[i] & ROW_STARTS_RUN) != 0;
		roles[i] &= ROLE_BOTH;
	}
	start[graph->edges] = count;
	graph->start = start;
	graph->members = host_resize(host, rows->vertex.items, count, sizeof(int32_t));
	rows->vertex.items = NULL;
	if (!rows->directed)
		return NULL;
	rows->flags.items = NULL;
	return roles;
}

/* A counting sort of the rows by edge.  Returns the members' roles, or NULL if undirected. */
static uint8_t *
group_by_edge(Host *host, Hypergraph *graph, const EdgeRows *rows)
{
	int64_t count = rows->vertex.count;
	const uint8_t *flags = rows->flags.items;
	uint8_t *roles = rows->directed ? NEW_ZEROED(host, uint8_t, count) : NULL;

	/* Count edge e in start[e + 2], so that the fill below leaves its start in start[e]. */
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) graph->edges + 2);

	for (int64_t i = 0, run = -1; i < count; poll_at(host, i++))
	{
		run += (flags[i] & ROW_STARTS_RUN) != 0;
		start[edge_rows_edge(rows, run) + 2]++;
	}
	for (int32_t e = 0; e < graph->edges; poll_at(host, e++))
		start[e + 2] += start[e + 1];

	graph->start = start;

	/* Zeroing faults the pages in with polls.  Scattered writes would touch them all at once. */
	graph->members = NEW_ZEROED(host, int32_t, count);
	for (int64_t i = 0, run = -1; i < count; poll_at(host, i++))
	{
		run += (flags[i] & ROW_STARTS_RUN) != 0;
		if (run + 2 * PREFETCH_DISTANCE < rows->runs)
		{
			PREFETCH(&start[edge_rows_edge(rows, run + 2 * PREFETCH_DISTANCE) + 1]);
			PREFETCH(&graph->members[start[edge_rows_edge(rows, run + PREFETCH_DISTANCE) + 1]]);
		}

		int64_t place = start[edge_rows_edge(rows, run) + 1]++;

		graph->members[place] = rows->vertex.items[i];
		if (roles != NULL)
			roles[place] = flags[i] & ROLE_BOTH;
	}
	return roles;
}

/* Copy members down to "to", in order and without repeats.  Returns how many are left. */
static int32_t
tidy_members(Host *host, int32_t *to, int32_t *members, int64_t count)
{
	int32_t size = 0;

	if (count > FEW_MEMBERS)
		sort_integers(host, members, count);

	/* An insertion sort that always runs to the end, so that it has no branch to mispredict. */
	for (int64_t i = 1; count <= FEW_MEMBERS && i < count; i++)
	{
		int32_t carried = members[i];

		for (int64_t j = 0; j < i; j++)
		{
			int32_t held = members[j];

			members[j] = held < carried ? held : carried;
			carried = held < carried ? carried : held;
		}
		members[i] = carried;
	}
	for (int64_t i = 0; i < count; i++)
	{
		if (size == 0 || members[i] != to[size - 1])
			to[size++] = members[i];
	}
	return size;
}

/* Regroup tidy members by the roles noted in role_of, and clear those notes. */
static Sides
group_by_role(int32_t *members, int32_t size, uint8_t *role_of, int32_t *spare)
{
	int32_t count[ROLE_BOTH + 1] = {0};

	for (int32_t i = 0; i < size; i++)
		count[role_of[members[i]]]++;

	Sides sides = {count[ROLE_SOURCE] + count[ROLE_BOTH], count[ROLE_SOURCE]};
	int32_t next[ROLE_BOTH + 1] = {
		[ROLE_BOTH] = sides.targets_start, [ROLE_TARGET] = sides.sources_end};

	for (int32_t i = 0; i < size; i++)
	{
		spare[next[role_of[members[i]]]++] = members[i];
		role_of[members[i]] = 0;
	}
	memcpy(members, spare, size * sizeof(int32_t));
	return sides;
}

/* Sort each edge's members and merge repeats, in place.  Drop edges that can never have a cost. */
static void
tidy_edges(Host *host, Hypergraph *graph, const uint8_t *roles, int64_t most_members)
{
	uint8_t *role_of = roles != NULL ? NEW_ZEROED(host, uint8_t, graph->vertices) : NULL;
	int32_t *spare = roles != NULL ? NEW_ARRAY(host, int32_t, graph->vertices) : NULL;
	bool any_directed = false;
	int32_t kept = 0;
	int64_t work = 0;

	if (roles != NULL)
		graph->sides = NEW_ARRAY(host, Sides, graph->edges);

	for (int64_t e = 0, first = 0, end; e < graph->edges; e++, first = end)
	{
		int32_t *members = graph->members + graph->start[kept];

		end = graph->start[e + 1];
		for (int64_t i = first; roles != NULL && i < end; poll_at(host, i++))
			role_of[graph->members[i]] |= roles[i];

		int32_t size = tidy_members(host, members, graph->members + first, end - first);
		Sides sides =
			roles != NULL ? group_by_role(members, size, role_of, spare) : (Sides){size, 0};

		poll_after(host, &work, end - first + 1);
		if (size < 2 || sides.sources_end == 0 || sides.targets_start == size ||
			(most_members > 0 && size > most_members) ||
			(graph->weight != NULL && graph->weight[e] < SMALLEST_WEIGHT))
			continue;

		any_directed |= sides.sources_end < size || sides.targets_start > 0;
		if (roles != NULL)
			graph->sides[kept] = sides;
		if (graph->weight != NULL)
			graph->weight[kept] = graph->weight[e];
		if (graph->cost_of != NULL)
			graph->cost_of[kept] = graph->cost_of[e];
		if (graph->origin != NULL)
			graph->origin[kept] = (int32_t) e;
		if (size > graph->largest_edge)
			graph->largest_edge = size;
		graph->start[kept + 1] = graph->start[kept] + size;
		kept++;
	}
	graph->edges = kept;

	if (!any_directed)
	{
		host_release(host, graph->sides);
		graph->sides = NULL;
	}
	host_release(host, role_of);
	host_release(host, spare);
}

static bool
content_before(const Hypergraph *graph, int32_t first, int32_t second)
{
	Term a = hypergraph_term(graph, first);
	Term b = hypergraph_term(graph, second);

	if (a.size != b.size)
		return a.size < b.size;
	for (int32_t i = 0; i < a.size; i++)
	{
		if (a.members[i] != b.members[i])
			return a.members[i] < b.members[i];
	}
	if (a.sides.sources_end != b.sides.sources_end)
		return a.sides.sources_end < b.sides.sources_end;
	if (a.sides.targets_start != b.sides.targets_start)
		return a.sides.targets_start < b.sides.targets_start;
	return a.weight != b.weight ? a.weight < b.weight : a.cost < b.cost;
}

#define SORT_NAME sort_by_content
#define SORT_ITEM int32_t
#define SORT_BEFORE(a, b) content_before(context, a, b)
#include "core/base/sort_template.h"

void
hypergraph_release(Host *host, Hypergraph *graph)
{
	host_release(host, graph->start);
	host_release(host, graph->members);
	host_release(host, graph->weight);
	host_release(host, graph->sides);
	host_release(host, graph->cost_of);
	host_release(host, graph->origin);
}

/* A radix sort on the first two members settles nearly all of the order. */
static void
order_by_content(Host *host, Hypergraph *graph)
{
	Keyed *keyed = NEW_ARRAY(host, Keyed, graph->edges);

	for (int32_t e = 0; e < graph->edges; poll_at(host, e++))
	{
		const int32_t *members = graph->members + graph->start[e];

		keyed[e] = (Keyed){(uint64_t) members[0] << 32 | (uint32_t) members[1], e};
	}
	sort_keyed(host, keyed, graph->edges);

	/* In a graph of unweighted, undirected pairs, the key is the whole edge. */
	if (graph->largest_edge == 2 && graph->weight == NULL && graph->sides == NULL &&
		graph->cost_of == NULL)
	{
		for (int64_t e = 0; e < graph->edges; poll_at(host, e++))
		{
			graph->members[2 * e] = (int32_t) (keyed[e].key >> 32);
			graph->members[2 * e + 1] = (int32_t) (keyed[e].key & UINT32_MAX);
		}
		host_release(host, keyed);
		return;
	}

	int32_t *order = NEW_ARRAY(host, int32_t, graph->edges);

	for (int32_t e = 0, first = 0; e < graph->edges; poll_at(host, e++))
	{
		order[e] = keyed[e].index;
		if (e + 1 == graph->edges || keyed[e + 1].key != keyed[e].key)
		{
			sort_by_content(host, order + first, e + 1 - first, graph);
			first = e + 1;
		}
	}
	host_release(host, keyed);

	Hypergraph ordered = hypergraph_select(host, graph, order, graph->edges);

	hypergraph_release(host, graph);
	host_release(host, order);
	*graph = ordered;
}

bool
hypergraph_build(Host *host, Hypergraph *graph, EdgeRows *rows, int32_t edges,
				 EdgeConflict *conflict)
{
	graph->edges = edges;
	if (!collect_attributes(host, graph, rows, conflict))
		return false;
	host_release(host, rows->weight.items);
	host_release(host, rows->cost.items);

	uint8_t *roles =
		is_grouped(rows, edges) ? adopt_rows(host, graph, rows) : group_by_edge(host, graph, rows);

	host_release(host, rows->vertex.items);
	host_release(host, rows->flags.items);
	host_release(host, rows->edge.items);

	if (rows->named)
		graph->origin = NEW_ARRAY(host, int32_t, edges);
	tidy_edges(host, graph, roles, rows->most_members);
	host_release(host, roles);
	if (!rows->named)
		order_by_content(host, graph);
	*rows = (EdgeRows){0};
	return true;
}

/* The chosen items of a per-edge array, which may be NULL. */
static inline void *
select_items(Host *host, const void *items, size_t size, const int32_t *edges, int32_t count)
{
	if (items == NULL)
		return NULL;

	char *chosen = host_resize(host, NULL, count, size);

	for (int32_t i = 0; i < count; poll_at(host, i++))
		memcpy(chosen + i * size, (const char *) items + edges[i] * size, size);
	return chosen;
}

Hypergraph
hypergraph_select_empty(Host *host, const Hypergraph *graph, const int32_t *edges, int32_t count)
{
	return (Hypergraph){
		.vertices = graph->vertices,
		.edges = count,
		.start = NEW_ARRAY(host, int64_t, (int64_t) count + 1),
		.weight = select_items(host, graph->weight, sizeof(double), edges, count),
		.sides = select_items(host, graph->sides, sizeof(Sides), edges, count),
		.cost_of = select_items(host, graph->cost_of, sizeof(int32_t), edges, count),
		.costs = graph->costs,
		.origin = select_items(host, graph->origin, sizeof(int32_t), edges, count),
	};
}

Hypergraph
hypergraph_select(Host *host, const Hypergraph *graph, const int32_t *edges, int32_t count)
{
	Hypergraph part = hypergraph_select_empty(host, graph, edges, count);
	int64_t work = 0;

	part.start[0] = 0;
	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		int64_t size = graph->start[edges[i] + 1] - graph->start[edges[i]];

		part.start[i + 1] = part.start[i] + size;
		part.largest_edge = (int32_t) larger_count(part.largest_edge, size);
	}
	part.members = NEW_ARRAY(host, int32_t, part.start[count]);
	for (int32_t i = 0; i < count; i++)
	{
		const int32_t *members = graph->members + graph->start[edges[i]];
		int64_t size = part.start[i + 1] - part.start[i];

		if (count - i > 2 * PREFETCH_DISTANCE)
		{
			PREFETCH(&graph->start[edges[i + 2 * PREFETCH_DISTANCE]]);
			PREFETCH(&graph->members[graph->start[edges[i + PREFETCH_DISTANCE]]]);
		}
		for (int64_t k = 0; k < size; k++)
			part.members[part.start[i] + k] = members[k];
		poll_after(host, &work, size);
	}
	return part;
}

Hypergraph
hypergraph_touching(Host *host, const Hypergraph *graph, const bool *marked, int roles)
{
	VECTOR(int32_t) edges = {0};
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		bool touches = false;

		for (int32_t i = 0; i < term.size; i++)
			touches |= marked[term.members[i]] && (term_role(&term, i) & roles) != 0;
		if (touches)
			VECTOR_PUSH(host, edges, e);
		poll_after(host, &work, term.size);
	}

	Hypergraph touching = hypergraph_select(host, graph, edges.items, (int32_t) edges.count);

	host_release(host, edges.items);
	return touching;
}
