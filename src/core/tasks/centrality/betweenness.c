/*
 * betweenness.c
 *	  Betweenness, by Brandes's method: count the shortest chains from a source, then share each
 *	  vertex's unit of flow back along them.
 *
 * A sample overrates the vertices beside its sources, which nearly all their chains pass.  Without
 * direction each pair can be seen from either end, so a chain then counts for a vertex in
 * proportion to how far along it that lies (Geisberger, Sanders and Schultes, ALENEX 2008).
 */
#include "core/tasks/centrality/sample.h"
#include "core/tasks/centrality/search.h"

typedef struct NodeFlow
{
	double chains;	/* the number of shortest ones from the source, or its logarithm */
	double flow;	/* that is still to be passed back; an edge's is 0 between searches */
	double through; /* the part of the flow that came from further vertices */
} NodeFlow;

typedef struct FlowWorker
{
	NetworkSearch *search;
	NodeFlow *node;
	double *total; /* per vertex, over this thread's sources */
} FlowWorker;

typedef struct Betweenness
{
	Sample sample;
	bool directed;
	int threads;
	FlowWorker *workers;
} Betweenness;

/* Returns false if a count overflows, as it does on a large grid. */
static bool
count_chains(const NetworkSearch *search, NodeFlow *node)
{
	node[search->vertices[0]].chains = 1;
	for (int64_t a = 0; a < search->arc_count; poll_at(search->host, a++))
	{
		ShortestArc arc = search->arcs[a];
		double chains = node[arc.from].chains + node[arc.to].chains * (1 - arc.is_shorter);

		if (chains > DBL_MAX)
			return false;
		node[arc.to].chains = chains;
	}
	return true;
}

static void
count_chains_in_logs(const NetworkSearch *search, NodeFlow *node)
{
	node[search->vertices[0]].chains = 0;
	for (int64_t a = 0; a < search->arc_count; poll_at(search->host, a++))
	{
		ShortestArc arc = search->arcs[a];
		double more = node[arc.from].chains;
		double known = arc.is_shorter ? -INFINITY : node[arc.to].chains;

		node[arc.to].chains = larger(more, known) + log1p(exp(-fabs(more - known)));
	}
}

/* An arc carries the share of its end's flow that it has of its chains.  Void arcs find none. */
ALWAYS_INLINE void
pass_flow_back(const NetworkSearch *search, NodeFlow *node, bool in_logs)
{
	for (int64_t a = search->arc_count - 1; a >= 0; poll_at(search->host, a--))
	{
		ShortestArc arc = search->arcs[a];
		NodeFlow *from = &node[arc.from];
		NodeFlow *to = &node[arc.to];
		double share =
			in_logs ? exp(smaller(from->chains - to->chains, 0)) : from->chains / to->chains;
		double carried = to->flow * share;

		to->flow *= 1 - arc.is_shorter;
		from->flow += carried;
		from->through += carried;
	}
}

static void
add_source(const Betweenness *self, FlowWorker *worker, NodeId source)
{
	NetworkSearch *search = worker->search;
	NodeFlow *node = worker->node;
	bool is_partial = sample_is_partial(&self->sample, source);
	bool by_distance = is_partial && !self->directed;
	double weight =
		(is_partial ? (double) self->sample.component_size[source] / (double) self->sample.most
					: 1) *
		(self->directed || by_distance ? 1 : 0.5);

	search_from(search, source);
	for (int64_t i = 1; i < search->vertex_count; poll_at(search->host, i++))
	{
		NodeId v = search->vertices[i];

		node[v].flow = by_distance ? 1 / search->distance[v] : 1;
		node[v].through = 0;
	}
	if (count_chains(search, node))
		pass_flow_back(search, node, false);
	else
	{
		count_chains_in_logs(search, node);
		pass_flow_back(search, node, true);
	}
	for (int64_t i = 1; i < search->vertex_count; poll_at(search->host, i++))
	{
		NodeId v = search->vertices[i];

		worker->total[v] += weight * node[v].through * (by_distance ? search->distance[v] : 1);
	}
}

static void
add_sources(void *state, int thread)
{
	const Betweenness *self = state;

	for (int64_t s = thread; s < self->sample.count; s += self->threads)
		add_source(self, &self->workers[thread], self->sample.source[s]);
}

Centrality
betweenness_centrality(Host *host, const Hypergraph *graph, const CentralitySettings *settings)
{
	double *score = NEW_ZEROED(host, double, graph->vertices);
	Host *scope = host->open_scope(host);
	Numbering numbering = number_nodes(scope, graph);
	Network network = network_create(scope, graph, &numbering, settings->length, false);
	Betweenness self = {draw_sample(scope, &network, &numbering, settings, 1),
						.directed = graph->sides != NULL};

	self.threads = threads_for_searches(&network, self.sample.count, settings->threads);

	Team *team = team_create_within_room(
		scope, &self.threads,
		search_bytes(&network, true) + network.nodes * (int64_t) (sizeof(NodeFlow) + sizeof(double)));

	self.workers = NEW_ARRAY(scope, FlowWorker, self.threads);
	for (int t = 0; t < self.threads; t++)
		self.workers[t] = (FlowWorker){search_create(scope, team_host(team, t), &network, true),
									   NEW_ZEROED(scope, NodeFlow, network.nodes),
									   NEW_ZEROED(scope, double, network.vertices)};
	team_run(team, add_sources, &self);
	for (int t = 0; t < self.threads; t++)
	{
		for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
			score[v] += self.workers[t].total[numbering.of_vertex[v]];
	}
	scope->close_scope(scope);
	return (Centrality){score, self.sample.most, .epochs = self.sample.count};
}
