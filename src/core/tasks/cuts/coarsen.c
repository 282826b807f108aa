/*
 * coarsen.c
 *	  Shrink a large hypergraph to a small graph of its communities.
 */
#include "core/tasks/cuts/coarsen.h"

#include "core/graph/builder.h"
#include "core/tasks/communities/moves.h"

#define PASSES 3

/* A level must have fewer than this share of the nodes before it. */
#define WORTHWHILE_SHARE 0.95

/* Nodes are still too many if they are this many times as many as full ones would be. */
#define SPARE_NODES 10

/* Listing pairs may take this many steps for each that it may keep. */
#define STEPS_PER_PAIR 200

/* For each node, whichever of itself and its neighbours has the greatest volume. */
static int32_t *
find_patrons(Host *host, const Level *level)
{
	int32_t *patron = level_singletons(host, level);
	int64_t work = 0;

	for (int32_t e = 0; e < level->edges.edges; e++)
	{
		Term term = hypergraph_term(&level->edges, e);
		int32_t greatest = term.members[0];

		for (int32_t i = 1; i < term.size; poll_at(host, i++))
			greatest = level->volume[term.members[i]] > level->volume[greatest] ? term.members[i]
																				: greatest;
		for (int32_t i = 0; i < term.size; poll_at(host, i++))
		{
			if (level->volume[greatest] > level->volume[patron[term.members[i]]])
				patron[term.members[i]] = greatest;
		}
		poll_after(host, &work, term.size);
	}
	return patron;
}

/* The leaves of a star never meet, and its hub has no room for them.  So they join each other. */
static void
merge_followers(Host *host, const Level *level, MoveRules rules, int32_t *group_of)
{
	int32_t nodes = level->edges.vertices;
	const int32_t *patron = find_patrons(host, level);
	int32_t *open_group = NEW_ARRAY(host, int32_t, nodes); /* per patron, as is the next */
	double *filled = NEW_ZEROED(host, double, nodes);

	for (int32_t node = 0; node < nodes; poll_at(host, node++))
	{
		int32_t p = patron[node];

		group_of[node] = node;
		if (p == node)
			continue;
		if (filled[p] == 0 || filled[p] + level->volume[node] > rules.largest_volume ||
			(rules.kind != NULL && rules.kind[node] != rules.kind[open_group[p]]))
		{
			open_group[p] = node;
			filled[p] = 0;
		}
		filled[p] += level->volume[node];
		group_of[node] = open_group[p];
	}
}

static int32_t *
kinds_of_groups(Host *host, const Level *level, Components groups, const int32_t *kind)
{
	int32_t *of_group = NEW_ARRAY(host, int32_t, groups.count);

	for (int32_t node = 0; node < level->edges.vertices; poll_at(host, node++))
		of_group[groups.of[node]] = kind[node];
	return of_group;
}

void
coarsen(Host *host, Hierarchy *self, double largest_volume, Random *random)
{
	for (; self->top < MOST_COARSE_LEVELS; self->top++)
	{
		Level *level = &self->level[self->top];
		Host *scope = host->open_scope(host);
		int32_t *group_of = level_singletons(host, level);
		MoveRules rules = {1, largest_volume, PASSES, .kind = self->home[self->top]};

		move_nodes(mover_create(scope, level, rules, random), group_of);

		Components groups = renumber_groups(host, group_of, level->edges.vertices);

		if (groups.count >= WORTHWHILE_SHARE * level->edges.vertices &&
			groups.count > SPARE_NODES * level->total_volume / largest_volume)
		{
			merge_followers(scope, level, rules, group_of);
			groups = renumber_groups(host, group_of, level->edges.vertices);
		}
		scope->close_scope(scope);
		if (groups.count >= WORTHWHILE_SHARE * level->edges.vertices)
			return;
		self->parent[self->top] = group_of;
		level[1] = level_merge(host, level, groups);
		if (rules.kind != NULL)
			self->home[self->top + 1] = kinds_of_groups(host, level, groups, rules.kind);
	}
}

/* Add an edge from the node to each later one that it meets.  "weight" is 0 between calls. */
static void
add_pairs(Host *host, const Hypergraph *edges, VertexEdges edges_of, int32_t node, double *weight,
		  EdgeRows *rows)
{
	int64_t first = rows->vertex.count;
	int64_t work = 0;

	for (int64_t k = edges_of.start[node]; k < edges_of.start[node + 1]; k++)
	{
		Term term = hypergraph_term(edges, edges_of.edges[k]);

		for (int32_t i = 0; i < term.size; i++)
		{
			if (term.members[i] <= node)
				continue;
			if (weight[term.members[i]] == 0)
			{
				edge_rows_add(host, rows, node, ROLE_BOTH);
				edge_rows_add(host, rows, term.members[i], ROLE_BOTH);
				edge_rows_start_run(rows, rows->vertex.count - 2);
			}
			weight[term.members[i]] += term.weight / (term.size - 1);
		}
		poll_after(host, &work, term.size);
	}
	for (int64_t i = first + 1; i < rows->vertex.count; i += 2)
	{
		VECTOR_PUSH(host, rows->weight, weight[rows->vertex.items[i]]);
		weight[rows->vertex.items[i]] = 0;
	}
	host->poll(host);
}

bool
pair_nodes(Host *host, const Level *level, int64_t most_pairs, Hypergraph *pairs)
{
	const Hypergraph *edges = &level->edges;
	double steps = 0;

	for (int32_t e = 0; e < edges->edges; poll_at(host, e++))
		steps += squared((double) (edges->start[e + 1] - edges->start[e]));
	if (steps > STEPS_PER_PAIR * (double) most_pairs)
		return false;

	VertexEdges edges_of = hypergraph_vertex_edges(host, edges, ROLE_BOTH);
	double *weight = NEW_ZEROED(host, double, edges->vertices);
	EdgeRows rows = {0};

	for (int32_t node = 0; node < edges->vertices && rows.runs <= most_pairs; node++)
		add_pairs(host, edges, edges_of, node, weight, &rows);
	*pairs = (Hypergraph){edges->vertices, .costs = edges->costs};
	return rows.runs <= most_pairs &&
		   hypergraph_build(host, pairs, &rows, (int32_t) rows.runs, &(EdgeConflict){0});
}
