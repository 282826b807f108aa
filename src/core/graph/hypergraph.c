/*
 * hypergraph.c
 *	  Degrees, components and the vertex-to-edge index of a hypergraph.
 */
#include "core/graph/hypergraph.h"

#include "core/base/numbers.h"
#include "core/shards/coordinator.h"
#include "core/solve/terms/term.h"

bool
hypergraph_is_directed(const Hypergraph *graph)
{
	return graph->coordinator != NULL ? graph->coordinator->traits.directed : graph->sides != NULL;
}

HypergraphSize
hypergraph_size(const Hypergraph *graph)
{
	if (graph->coordinator != NULL)
		return graph->coordinator->size;
	return (HypergraphSize){graph->edges, hypergraph_incidences(graph)};
}

double
hypergraph_pairs(const Hypergraph *graph)
{
	double pairs = graph->coordinator != NULL ? graph->coordinator->pairs : 0;

	for (int32_t e = 0; e < graph->edges; e++)
		pairs += squared((double) (graph->start[e + 1] - graph->start[e]));
	return pairs;
}

HypergraphTraits
hypergraph_traits(Host *host, const Hypergraph *graph)
{
	if (graph->coordinator != NULL)
		return graph->coordinator->traits;

	HypergraphTraits traits = {
		.directed = graph->sides != NULL,
		.asymmetric = graph->sides != NULL,
		.has_large_edge = graph->largest_edge > 2,
	};
	int64_t differing = graph->cost_of != NULL ? graph->edges : smaller_count(graph->edges, 1);

	for (int32_t e = 0; e < differing; e++)
	{
		const CutCost *cost = hypergraph_term(graph, e).cost;

		traits.asymmetric |= cost->asymmetric;
		traits.has_linear |= cost->linear;
		traits.has_cardinality |= cost->kind == &cardinality_kind;
		traits.has_set_function |= cost->kind == &set_function_kind;
		poll_at(host, e);
	}
	return traits;
}

int32_t *
hypergraph_edge_counts(Host *host, const Hypergraph *graph)
{
	int32_t *count = NEW_ZEROED(host, int32_t, graph->vertices);

	for (int64_t i = 0; i < hypergraph_incidences(graph); i++)
	{
		count[graph->members[i]]++;
		poll_at(host, i);
	}
	return count;
}

static inline double *
sum_over_edges(Host *host, const Hypergraph *graph, double (*share_of)(const Term *term))
{
	double *degree = NEW_ZEROED(host, double, graph->vertices);
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double share = share_of(&term);

		for (int32_t i = 0; i < term.size; i++)
			degree[term.members[i]] += share;
		poll_after(host, &work, term.size);
	}
	return degree;
}

double *
hypergraph_degrees(Host *host, const Hypergraph *graph)
{
	if (graph->weight != NULL || graph->cost_of != NULL || graph->costs->kind != &hyperedge_kind)
		return sum_over_edges(host, graph, term_degree);

	double *degree = NEW_ARRAY(host, double, graph->vertices);

	if (graph->coordinator != NULL)
	{
		host_copy(host, degree, graph->coordinator->degree, graph->vertices, sizeof(double));
		return degree;
	}

	/* Counting needs no look at the edges' ends, and half the cache. */
	int32_t *count = hypergraph_edge_counts(host, graph);

	for (int32_t v = 0; v < graph->vertices; v++)
	{
		degree[v] = count[v];
		poll_at(host, v);
	}
	host_release(host, count);
	return degree;
}

static double
clique_degree(const Term *term)
{
	return term->weight * (term->size - 1) / term->size;
}

double *
hypergraph_clique_degrees(Host *host, const Hypergraph *graph)
{
	return sum_over_edges(host, graph, clique_degree);
}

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

void
components_begin(int32_t *parent, int32_t vertices)
{
	for (int32_t v = 0; v < vertices; v++)
		parent[v] = v;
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

int32_t
components_end(Host *host, int32_t *parent, int32_t vertices)
{
	int32_t count = 0;

	for (int32_t v = 0; v < vertices; v++)
	{
		parent[v] = parent[v] == v ? count++ : parent[parent[v]];
		poll_at(host, v);
	}
	return count;
}

int32_t
hypergraph_components(Host *host, const Hypergraph *graph, int32_t *component_of)
{
	if (graph->coordinator != NULL)
	{
		host_copy(host, component_of, graph->coordinator->component_of, graph->vertices,
				  sizeof(int32_t));
		return graph->coordinator->components;
	}

	components_begin(component_of, graph->vertices);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		int32_t root = find_root(component_of, graph->members[graph->start[e]]);

		for (int64_t i = graph->start[e] + 1; i < graph->start[e + 1]; i++)
		{
			root = join_roots(component_of, root, find_root(component_of, graph->members[i]));
			poll_at(host, i);
		}
		poll_at(host, e);
	}
	return components_end(host, component_of, graph->vertices);
}

VertexEdges
hypergraph_vertex_edges(Host *host, const Hypergraph *graph, int roles)
{
	/* Counts go two places up, so that filling moves each start into its own place. */
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) graph->vertices + 2);
	int32_t *edges = NULL;
	int64_t work = 0;

	for (int pass = 0; pass < 2; pass++)
	{
		for (int32_t e = 0; e < graph->edges; e++)
		{
			Term term = hypergraph_term(graph, e);
			int32_t first = (roles & ROLE_SOURCE) != 0 ? 0 : term.sides.targets_start;
			int32_t end = (roles & ROLE_TARGET) != 0 ? term.size : term.sides.sources_end;

			for (int32_t i = first; i < end; i++)
			{
				if (pass == 0)
					start[term.members[i] + 2]++;
				else
					edges[start[term.members[i] + 1]++] = e;
				poll_at(host, i);
			}
			poll_after(host, &work, term.size);
		}
		if (pass == 0)
		{
			for (int32_t v = 0; v < graph->vertices; v++)
			{
				start[v + 2] += start[v + 1];
				poll_at(host, v);
			}
			edges = NEW_ZEROED(host, int32_t, start[graph->vertices + 1]);
		}
	}
	return (VertexEdges){start, edges};
}
