/*
 * network.c
 *	  A hypergraph laid out for many searches.
 */
#include "core/tasks/centrality/network.h"

#include "core/base/sort.h"
#include "core/graph/components.h"
#include "core/tasks/paths/chains.h"

/* Most shortest chains pass the vertex with the strongest ties, so that is its component's root. */
static bool *
mark_roots(Host *host, const Hypergraph *graph, const double *ties)
{
	Components components = hypergraph_components(host, graph);
	int32_t *root = NEW_ARRAY(host, int32_t, components.count);
	bool *is_root = NEW_ZEROED(host, bool, graph->vertices);

	for (int32_t v = 0, seen = 0; v < graph->vertices; poll_at(host, v++))
	{
		int32_t c = components.of[v];

		if (c == seen || ties[v] > ties[root[c]])
			root[c] = v;
		seen += c == seen;
	}
	for (int32_t c = 0; c < components.count; poll_at(host, c++))
		is_root[root[c]] = true;
	return is_root;
}

/* In the tree of shortest chains from the roots, each vertex is followed by its descendants. */
static void
number_vertices(Host *host, Host *scope, const Hypergraph *graph, const Chain *chains,
				Numbering *self)
{
	Keyed *order = NEW_ARRAY(scope, Keyed, graph->vertices);
	NodeId *family = NEW_ZEROED(scope, NodeId, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		order[v] = (Keyed){
			chains[v].hops > 0 ? (uint64_t) chains[v].hops << 32 | (uint32_t) chains[v].edge : 0,
			v};
	sort_keyed(scope, order, graph->vertices);
	for (int32_t i = graph->vertices - 1; i >= 0; poll_at(host, i--))
	{
		int32_t v = order[i].index;

		self->depth = (int32_t) larger_count(self->depth, chains[v].hops);
		family[v]++;
		if (chains[v].hops > 0)
			family[chains[v].previous] += family[v];
	}

	/* Once a vertex has its node, "family" holds the next free one for its children. */
	for (int32_t i = 0; i < graph->vertices; poll_at(host, i++))
	{
		int32_t v = order[i].index;
		NodeId *next = chains[v].hops > 0 ? &family[chains[v].previous] : &self->vertices;

		self->of_vertex[v] = *next;
		*next += family[v];
		family[v] = self->of_vertex[v] + 1;
		if (chains[v].hops == 0)
			VECTOR_PUSH(host, self->component_end, *next);
	}
}

/* In the order of their first members. */
static void
number_edges(Host *scope, const Hypergraph *graph, Numbering *self)
{
	Keyed *order = NEW_ARRAY(scope, Keyed, graph->edges);
	int32_t count = 0;

	for (int32_t e = 0; e < graph->edges; poll_at(scope, e++))
	{
		int64_t first = self->vertices;

		for (int64_t m = graph->start[e]; m < graph->start[e + 1]; poll_at(scope, m++))
			first = smaller_count(first, self->of_vertex[graph->members[m]]);
		if (graph->start[e + 1] - graph->start[e] > 2)
			order[count++] = (Keyed){(uint64_t) first, e};
	}
	sort_keyed(scope, order, count);
	for (int32_t i = 0; i < count; poll_at(scope, i++))
		self->of_edge[order[i].index] = self->vertices + (NodeId) i;
	self->nodes = self->vertices + (NodeId) count;
}

Numbering
number_nodes(Host *host, const Hypergraph *graph, LengthKind length)
{
	Numbering self = {.of_vertex = NEW_ARRAY(host, NodeId, graph->vertices),
					  .of_edge = NEW_ZEROED(host, NodeId, graph->edges),
					  .ties = NEW_ZEROED(host, double, graph->vertices)};
	Host *scope = host->open_scope(host);
	Hypergraph undirected = *graph;
	int64_t unpolled = 0;

	undirected.sides = NULL;
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double tie = 1 / edge_length(&term, length);

		for (int32_t i = 0; i < term.size; i++)
			self.ties[term.members[i]] += tie;
		poll_after(host, &unpolled, term.size);
	}

	Chains tree = find_chains(scope, &undirected, mark_roots(scope, graph, self.ties),
							  (ChainRules){length, INT32_MAX, INFINITY, false});

	number_vertices(host, scope, graph, tree.to, &self);
	number_edges(scope, graph, &self);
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
	arcs->to = NEW_ZEROED(host, NodeId, arcs->start[nodes + 1] + ARCS_AT_ONCE);
}

Network
network_create(Host *host, const Hypergraph *graph, const Numbering *numbering, LengthKind kind,
			   bool backwards)
{
	Network self = {numbering->vertices,
					numbering->nodes,
					hypergraph_incidences(graph),
					graph->sides != NULL,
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
			self.pair_length =
				NEW_ZEROED(host, double, self.to_vertices.start[self.vertices + 1] + ARCS_AT_ONCE);
		}
	}
	return self;
}
