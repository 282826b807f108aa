/*
 * strong_components.c
 *	  The sets of vertices in which each can reach every other, following direction.
 *
 * This is the path-based depth-first search, with stacks of its own in place of recursion.  Its
 * nodes are the vertices and then the edges: a source leads to its edge, and that to its targets.
 */
#include "core/graph/components.h"

/* A node's state, unless it is open.  It is then its height on the stack of open nodes, from 1. */
#define UNSEEN 0
#define CLOSED UINT32_MAX

/* A node on the path, and how many of those that it leads to are left to look at. */
typedef struct Visit
{
	uint32_t node;
	int32_t left;
} Visit;

typedef struct StrongSearch
{
	Host *host;
	const Hypergraph *graph;
	VertexEdges leaving;
	int32_t *parent; /* for components_join() */
	uint32_t *state;
	int64_t steps;
	VECTOR(Visit) path;
	VECTOR(uint32_t) open;	 /* seen, but not yet in a component */
	VECTOR(uint32_t) groups; /* the heights where the groups begin that are known to be strong */
} StrongSearch;

static void
open_node(StrongSearch *self, uint32_t node)
{
	uint32_t vertices = (uint32_t) self->graph->vertices;
	Visit visit = {node, 0};

	if (node < vertices)
		visit.left = (int32_t) (self->leaving.start[node + 1] - self->leaving.start[node]);
	else
	{
		Term term = hypergraph_term(self->graph, (int32_t) (node - vertices));

		visit.left = term.size - term.sides.targets_start;
	}
	VECTOR_PUSH(self->host, self->path, visit);
	VECTOR_PUSH(self->host, self->open, node);
	self->state[node] = (uint32_t) self->open.count;
	VECTOR_PUSH(self->host, self->groups, self->state[node]);
}

/* An edge with one target is passed over, which spares an ordinary graph most of its nodes. */
static inline uint32_t
next_node(const StrongSearch *self, Visit *visit)
{
	const Hypergraph *graph = self->graph;
	uint32_t vertices = (uint32_t) graph->vertices;

	if (visit->node >= vertices)
		return (uint32_t) graph->members[graph->start[visit->node - vertices + 1] - visit->left--];

	Term term = hypergraph_term(
		graph, self->leaving.edges[self->leaving.start[visit->node + 1] - visit->left--]);

	return term.sides.targets_start == term.size - 1 ? (uint32_t) term.members[term.size - 1]
													 : vertices + (uint32_t) term.edge;
}

/* The top group can reach no lower one, so it is a component. */
static void
close_group(StrongSearch *self)
{
	uint32_t height = self->groups.items[--self->groups.count];
	int32_t first_vertex = -1;

	while (self->open.count >= height)
	{
		uint32_t node = self->open.items[--self->open.count];

		poll_at(self->host, self->open.count);
		self->state[node] = CLOSED;
		if (node >= (uint32_t) self->graph->vertices)
			continue;
		if (first_vertex < 0)
			first_vertex = (int32_t) node;
		components_join(self->parent, first_vertex, (int32_t) node);
	}
}

static void
search_from(StrongSearch *self, uint32_t root)
{
	open_node(self, root);
	for (; self->path.count > 0; poll_at(self->host, self->steps++))
	{
		Visit *visit = &self->path.items[self->path.count - 1];

		if (visit->left == 0)
		{
			if (self->groups.items[self->groups.count - 1] == self->state[visit->node])
				close_group(self);
			self->path.count--;
			continue;
		}

		uint32_t node = next_node(self, visit);

		if (self->state[node] == UNSEEN)
			open_node(self, node);

		/* Coming back to an open node closes a circle through all the groups above it. */
		while (self->groups.items[self->groups.count - 1] > self->state[node])
			self->groups.count--;
	}
}

Components
hypergraph_strong_components(Host *host, const Hypergraph *graph)
{
	int32_t *parent = components_begin(host, graph->vertices);
	Host *scope = host->open_scope(host);
	StrongSearch self = {scope, graph, hypergraph_vertex_edges(scope, graph, ROLE_SOURCE), parent,
						 .state =
							 NEW_ZEROED(scope, uint32_t, (int64_t) graph->vertices + graph->edges)};

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		if (self.state[v] == UNSEEN)
			search_from(&self, (uint32_t) v);
	}
	scope->close_scope(scope);
	return components_end(host, parent, graph->vertices);
}
