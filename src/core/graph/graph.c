/*
 * graph.c
 *	  A prepared graph whose edges are in memory.
 */
#include "core/graph/graph.h"

#include "core/graph/builder.h"

/* If every edge adds 1, counting is quicker: it ignores edge bounds and takes half the cache. */
static double *
find_degrees(Graph *self)
{
	const Hypergraph *edges = self->hypergraph;

	if (edges->weight != NULL || edges->cost_of != NULL || edges->costs->kind != COST_HYPEREDGE)
		return sum_over_edges(self->host, self->hypergraph, term_degree, false);

	double *degree = NEW_ARRAY(self->host, double, self->vertices);
	int32_t *count = hypergraph_edge_counts(self->host, edges);

	for (int32_t v = 0; v < self->vertices; poll_at(self->host, v++))
		degree[v] = count[v];
	host_release(self->host, count);
	return degree;
}

const double *
graph_degrees(Graph *self)
{
	if (self->degrees == NULL)
		self->degrees = find_degrees(self);
	return self->degrees;
}

static double
clique_degree(const Term *term)
{
	return term->weight * (term->size - 1) / term->size;
}

const double *
graph_clique_degrees(Graph *self)
{
	if (self->clique_degrees == NULL)
		self->clique_degrees = sum_over_edges(self->host, self->hypergraph, clique_degree, false);
	return self->clique_degrees;
}

const double *
graph_target_weights(Graph *self)
{
	/* For ordinary undirected edges, which are the usual case, these are the degrees. */
	bool plain =
		!self->traits.directed && !self->traits.has_cardinality && !self->traits.has_set_function;

	if (self->target_weights == NULL)
		self->target_weights =
			plain ? graph_degrees(self)
				  : sum_over_edges(self->host, self->hypergraph, term_weight, true);
	return self->target_weights;
}

Components
graph_components_in(Host *scope, const Graph *self)
{
	return self->components.of != NULL ? self->components
									   : hypergraph_components(scope, self->hypergraph);
}

const Components *
graph_components(Graph *self)
{
	self->components = graph_components_in(self->host, self);
	return &self->components;
}

const PackedEdges *
graph_packs(Graph *self, bool enabled, int lanes, int64_t seed)
{
	const PackedEdges *kept = self->packs;

	if (kept == NULL || kept->enabled != enabled || kept->lanes != lanes || kept->seed != seed)
	{
		PackedEdges *packs = NEW_ARRAY(self->host, PackedEdges, 1);

		*packs = pack_edges(self->host, self->hypergraph, enabled, lanes, seed);
		self->packs = packs;
	}
	return self->packs;
}

const EdgeStrips *
graph_strips(Graph *self)
{
	if (self->strips.member != NULL)
		return &self->strips;

	const double *target_weight = graph_target_weights(self);
	double unit = self->hypergraph->weight != NULL
					  ? typical_size(self->host, target_weight, self->vertices)
					  : 1;

	self->strips = strip_edges(self->host, self->hypergraph, NULL, unit);
	return &self->strips;
}

static bool
may_cut(Host *host, const Graph *self, const double *x)
{
	int64_t work = 0;

	for (int32_t e = 0; e < self->hypergraph->edges; e++)
	{
		Term term = hypergraph_term(self->hypergraph, e);
		double top = -INFINITY;
		double bottom = INFINITY;

		for (int32_t i = 0; i < term.sides.sources_end; i++)
			top = larger(top, x[term.members[i]]);
		for (int32_t i = term.sides.targets_start; i < term.size; i++)
			bottom = smaller(bottom, x[term.members[i]]);
		if (top > bottom)
			return true;
		poll_after(host, &work, term.size);
	}
	return false;
}

EdgeScores
edge_scores(const Term *term, const double *x)
{
	double mean = 0;

	for (int32_t i = 0; i < term->sides.sources_end; i++)
		mean += x[term->members[i]];
	mean /= term->sides.sources_end;
	return (EdgeScores){mean, copysign(sqrt(fabs(mean)), mean)};
}

static void
add_edge_scores(Host *host, const Graph *self, const double *x, EdgeScores *sums)
{
	const Hypergraph edges = *self->hypergraph;
	int64_t work = 0;

	for (int32_t e = 0; e < edges.edges; e++)
	{
		Term term = hypergraph_term(&edges, e);
		EdgeScores scores = edge_scores(&term, x);

		for (int32_t i = term.sides.targets_start; i < term.size; i++)
		{
			sums[term.members[i]].mean += term.weight * scores.mean;
			sums[term.members[i]].vote += term.weight * scores.vote;
		}
		poll_after(host, &work, term.size);
	}
}

/* A breadth-first search from all the marked vertices at once. */
static void
spread_marks(Host *host, const Graph *self, int32_t *mark)
{
	Host *scope = host->open_scope(host);
	VertexEdges leaving = hypergraph_vertex_edges(scope, self->hypergraph, ROLE_SOURCE);
	int32_t *queue = NEW_ARRAY(scope, int32_t, self->vertices);
	bool *crossed = NEW_ZEROED(scope, bool, self->hypergraph->edges);
	int32_t queued = 0;
	int64_t work = 0;

	for (int32_t v = 0; v < self->vertices; poll_at(host, v++))
	{
		if (mark[v] >= 0)
			queue[queued++] = v;
	}
	for (int32_t head = 0; head < queued; head++)
	{
		int32_t v = queue[head];

		for (int64_t i = leaving.start[v]; i < leaving.start[v + 1]; i++)
		{
			Term term = hypergraph_term(self->hypergraph, leaving.edges[i]);

			poll_after(host, &work, crossed[term.edge] ? 1 : term.size);
			if (crossed[term.edge])
				continue;
			crossed[term.edge] = true;
			for (int32_t k = term.sides.targets_start; k < term.size; k++)
			{
				if (mark[term.members[k]] < 0)
				{
					mark[term.members[k]] = mark[v];
					queue[queued++] = term.members[k];
				}
			}
		}
	}
	scope->close_scope(scope);
}

static Graph *
subgraph_for_targets(Host *host, Graph *self, const bool *wanted)
{
	return graph_prepare(host, hypergraph_touching(host, self->hypergraph, wanted, ROLE_TARGET));
}

Graph *
graph_prepare(Host *host, Hypergraph hypergraph)
{
	static const GraphPasses in_memory = {may_cut, add_edge_scores, spread_marks,
										  .subgraph_for_targets = subgraph_for_targets};
	Graph *self = NEW_ARRAY(host, Graph, 1);
	Hypergraph *edges = NEW_ARRAY(host, Hypergraph, 1);
	GraphSize size = {hypergraph.edges, hypergraph_incidences(&hypergraph), 0};

	for (int32_t e = 0; e < hypergraph.edges; poll_at(host, e++))
		size.pairs += squared((double) (hypergraph.start[e + 1] - hypergraph.start[e]));
	*edges = hypergraph;
	*self = (Graph){host,		edges->vertices,	size, hypergraph_traits(host, edges),
					&in_memory, .hypergraph = edges};
	return self;
}
