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

/* Listing pairs may take this many steps for each that it may keep. */
#define STEPS_PER_PAIR 200

void
coarsen(Host *host, Hierarchy *self, double largest_volume, Random *random)
{
	for (; self->top < MOST_COARSE_LEVELS; self->top++)
	{
		Level *level = &self->level[self->top];
		Host *scope = host->open_scope(host);
		int32_t *group_of = level_singletons(host, level);

		move_nodes(mover_create(scope, level, (MoveRules){1, largest_volume, PASSES}, random),
				   group_of);
		scope->close_scope(scope);

		Components groups = renumber_groups(host, group_of, level->edges.vertices);

		if (groups.count >= WORTHWHILE_SHARE * level->edges.vertices)
			return;
		self->parent[self->top] = group_of;
		level[1] = level_merge(host, level, groups);
	}
}

/* Add an edge from the node to each later one that it meets.  "weight" is all zeros between calls.
 */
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
