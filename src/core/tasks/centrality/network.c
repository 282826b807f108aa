/*
 * network.c
 *	  A hypergraph laid out for many searches.
 */
#include "core/tasks/centrality/network.h"

#include "core/base/sort.h"

#define UNNUMBERED UINT32_MAX

/* Number a component by a breadth-first search that ignores direction.  "queue" is by node. */
static void
number_component(Host *host, const Hypergraph *graph, VertexEdges index, Numbering *self,
				 int32_t *queue, int32_t root, int64_t *unpolled)
{
	NodeId head = self->vertices;

	queue[head] = root;
	self->of_vertex[root] = self->vertices++;
	for (; head < self->vertices; head++)
	{
		for (int64_t i = index.start[queue[head]]; i < index.start[queue[head] + 1]; i++)
		{
			int32_t e = index.edges[i];

			poll_after(host, unpolled, 1);
			if (self->of_edge[e] != UNNUMBERED)
				continue;
			self->of_edge[e] = self->nodes;
			self->nodes += graph->start[e + 1] - graph->start[e] > 2;
			for (int64_t m = graph->start[e]; m < graph->start[e + 1]; poll_at(host, m++))
			{
				if (self->of_vertex[graph->members[m]] != UNNUMBERED)
					continue;
				queue[self->vertices] = graph->members[m];
				self->of_vertex[graph->members[m]] = self->vertices++;
			}
		}
	}
	VECTOR_PUSH(host, self->component_end, self->vertices);
}

Numbering
number_nodes(Host *host, const Hypergraph *graph)
{
	Numbering self = {.nodes = (NodeId) graph->vertices,
					  .of_vertex = NEW_ARRAY(host, NodeId, graph->vertices),
					  .of_edge = NEW_ARRAY(host, NodeId, graph->edges)};
	Host *scope = host->open_scope(host);
	VertexEdges index = hypergraph_vertex_edges(scope, graph, ROLE_BOTH);
	Keyed *roots = NEW_ARRAY(scope, Keyed, graph->vertices);
	int32_t *queue = NEW_ARRAY(scope, int32_t, graph->vertices);
	int64_t unpolled = 0;

	/* Most shortest chains pass the vertex with the most edges, so each search starts there. */
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		self.of_vertex[v] = UNNUMBERED;
		roots[v] = (Keyed){(uint64_t) (INT32_MAX - (index.start[v + 1] - index.start[v])), v};
	}
	sort_keyed(scope, roots, graph->vertices);
	for (int32_t e = 0; e < graph->edges; poll_at(host, e++))
		self.of_edge[e] = UNNUMBERED;
	for (int32_t r = 0; r < graph->vertices; poll_at(host, r++))
	{
		if (self.of_vertex[roots[r].index] == UNNUMBERED)
			number_component(host, graph, index, &self, queue, roots[r].index, &unpolled);
	}
	scope->close_scope(scope);
	return self;
}

/*
 * Until "to" is allocated, this counts node n's arcs in start[n + 2].  Then it places them, which
 * leaves their start in start[n].  Returns the arc's place.
 */
static inline int64_t
add_arc(Arcs *arcs, NodeId from, NodeId to)
{
	if (arcs->to == NULL)
		return arcs->start[from + 2]++;
	arcs->to[arcs->start[from + 1]] = to;
	return arcs->start[from + 1]++;
}

static void
add_edge(Host *host, Network *self, const Numbering *numbering, const Term *term, double length,
		 bool backwards)
{
	NodeId edge = numbering->of_edge[term->edge];
	int enters = backwards ? ROLE_TARGET : ROLE_SOURCE;
	int leaves = backwards ? ROLE_SOURCE : ROLE_TARGET;

	for (int32_t i = 0; i < term->size; poll_at(host, i++))
	{
		NodeId vertex = numbering->of_vertex[term->members[i]];
		int role = term_role(term, i);

		if (term->size > 2 && (role & enters) != 0)
			add_arc(&self->to_edges, vertex, edge);
		if (term->size > 2 && (role & leaves) != 0)
			add_arc(&self->to_vertices, edge, vertex);
		if (term->size == 2 && (role & enters) != 0 && (term_role(term, 1 - i) & leaves) != 0)
		{
			int64_t arc =
				add_arc(&self->to_vertices, vertex, numbering->of_vertex[term->members[1 - i]]);

			if (self->pair_length != NULL)
				self->pair_length[arc] = length;
		}
	}
	if (term->size > 2)
		self->edge_length[edge - self->vertices] = length;
}

static void
allocate_arcs(Host *host, Arcs *arcs, NodeId nodes)
{
	for (NodeId n = 0; n < nodes; poll_at(host, n++))
		arcs->start[n + 2] += arcs->start[n + 1];
	arcs->to = NEW_ZEROED(host, NodeId, arcs->start[nodes + 1]);
}

Network
network_create(Host *host, const Hypergraph *graph, const Numbering *numbering, LengthKind kind,
			   bool backwards)
{
	Network self = {numbering->vertices,
					numbering->nodes,
					hypergraph_incidences(graph),
					{.start = NEW_ZEROED(host, int64_t, (int64_t) numbering->vertices + 2)},
					{.start = NEW_ZEROED(host, int64_t, (int64_t) numbering->nodes + 2)},
					.edge_length = NEW_ARRAY(host, double, numbering->nodes - numbering->vertices)};
	int64_t unpolled = 0;

	for (int pass = 0; pass < 2; pass++)
	{
		for (int32_t e = 0; e < graph->edges; e++)
		{
			Term term = hypergraph_term(graph, e);
			double length = edge_length(&term, kind);

			self.common_length = e == 0 || length == self.common_length ? length : 0;
			add_edge(host, &self, numbering, &term, length, backwards);
			poll_after(host, &unpolled, term.size);
		}
		if (pass == 0)
		{
			allocate_arcs(host, &self.to_edges, self.vertices);
			allocate_arcs(host, &self.to_vertices, self.nodes);
			self.pair_length = NEW_ZEROED(host, double, self.to_vertices.start[self.vertices + 1]);
		}
	}
	return self;
}
