/*
 * betweenness.c
 *	  Betweenness, by Brandes's method: count the shortest chains from a source, then pass a unit of
 *	  flow from each vertex back along them.
 *
 * A sample is poor at the vertices that lie between a source and the hubs.  Few sources have a
 * given one there, but each sends nearly all its chains through it.  Seen from their other ends,
 * the same chains are spread over many sources.  So a chain's credit to a vertex is split between
 * its two ends, and most goes to the end that lies beyond the hubs.
 *
 * For that, each vertex has a "calm", from 0 at a hub to 1, and a stretch of a chain has their
 * product.  The source's end gets (1 + the calm after the vertex - the calm before it) / 2.
 */
#include "core/tasks/centrality/sample.h"
#include "core/tasks/centrality/search.h"

/* The vertex that has this rank by its ties has a calm of a half. */
#define TYPICAL_HUB 200

typedef struct NodeFlow
{
	double chains;	/* the number of shortest ones from the source, or its logarithm */
	double through; /* the flow from further vertices */
	float is_open;	/* 0 once the arcs to it that count have been passed */

	float calm;
	float calm_before; /* the mean over its chains */
	float calm_after;  /* summed over the flow through it */
} NodeFlow;

typedef struct FlowWorker
{
	NetworkSearch *search;
	NodeFlow *node;
	double *total; /* per vertex, over this thread's sources */
} FlowWorker;

typedef struct Betweenness
{
	const Sample *sample;
	bool sees_both_ends; /* of each chain */
	int threads;
	FlowWorker *workers;
} Betweenness;

ALWAYS_INLINE double
share_of_chains(const NodeFlow *from, const NodeFlow *to, bool in_logs)
{
	return in_logs ? exp(smaller(from->chains - to->chains, 0)) : from->chains / to->chains;
}

ALWAYS_INLINE void
prefetch_ends(const NodeFlow *node, ShortestArc arc)
{
	PREFETCH(&node[arc.from]);
	PREFETCH(&node[arc.to]);
}

/* Returns false if a count overflows, as it does on a large grid. */
ALWAYS_INLINE bool
count_chains(const NetworkSearch *search, NodeFlow *node, bool splits, bool in_logs)
{
	/* Void arcs are dropped through tables, since a branch would often be misguessed. */
	const double ceiling[] = {INFINITY, in_logs ? -INFINITY : 0};

	node[search->vertices[0]].chains = in_logs ? 0 : 1;
	node[search->vertices[0]].calm_before = 1;
	for (int64_t a = 0; a < search->arc_count; poll_at(search->host, a++))
	{
		ShortestArc arc = search->arcs[a];
		const NodeFlow *from = &node[arc.from];
		NodeFlow *to = &node[arc.to];
		double known = smaller(to->chains, ceiling[arc.is_shorter]);

		if (a + PREFETCH_DISTANCE < search->arc_count)
			prefetch_ends(node, search->arcs[a + PREFETCH_DISTANCE]);
		to->chains = in_logs ? larger(from->chains, known) + log1p(exp(-fabs(from->chains - known)))
							 : from->chains + known;
		if (to->chains > DBL_MAX)
			return false;
		to->through = 0;
		to->is_open = 1;
		if (!splits)
			continue;

		float share = (float) share_of_chains(from, to, in_logs);

		to->calm_before = share * from->calm_before * from->calm + (1 - share) * to->calm_before;
		to->calm_after = 0;
	}
	return true;
}

/* An arc carries the share of its end's flow that it has of its chains. */
ALWAYS_INLINE void
pass_flow_back(const NetworkSearch *search, NodeFlow *node, bool splits, bool in_logs)
{
	static const float one_if[] = {0, 1};
	NodeId vertices = search->network->vertices;

	for (int64_t a = search->arc_count - 1; a >= 0; poll_at(search->host, a--))
	{
		ShortestArc arc = search->arcs[a];
		NodeFlow *from = &node[arc.from];
		NodeFlow *to = &node[arc.to];
		double share = to->is_open * share_of_chains(from, to, in_logs);
		float own = one_if[arc.to < vertices];

		if (a >= PREFETCH_DISTANCE)
			prefetch_ends(node, search->arcs[a - PREFETCH_DISTANCE]);
		to->is_open *= one_if[!arc.is_shorter];
		from->through += share * (own + to->through);
		if (splits)
			from->calm_after += (float) share * to->calm * (own + to->calm_after);
	}
}

ALWAYS_INLINE void
find_flows(const NetworkSearch *search, NodeFlow *node, bool splits)
{
	if (count_chains(search, node, splits, false))
		pass_flow_back(search, node, splits, false);
	else if (count_chains(search, node, splits, true))
		pass_flow_back(search, node, splits, true);
}

static void
add_source(const Betweenness *self, FlowWorker *worker, NodeId source)
{
	NetworkSearch *search = worker->search;
	bool splits = sample_is_partial(self->sample, source);
	double weight = self->sees_both_ends ? 0.5 : 1;

	search_from(search, source, self->sample->component_size[source]);
	if (splits)
	{
		weight *= (double) self->sample->component_size[source] / (double) self->sample->most;
		find_flows(search, worker->node, true);
	}
	else
		find_flows(search, worker->node, false);
	for (int64_t i = 1; i < search->vertex_count; poll_at(search->host, i++))
	{
		const NodeFlow *own = &worker->node[search->vertices[i]];

		if (i + PREFETCH_DISTANCE < search->vertex_count)
		{
			PREFETCH(&worker->node[search->vertices[i + PREFETCH_DISTANCE]]);
			PREFETCH(&worker->total[search->vertices[i + PREFETCH_DISTANCE]]);
		}
		worker->total[search->vertices[i]] +=
			weight * (splits ? own->through * larger(1 - own->calm_before, 0) + own->calm_after
							 : own->through);
	}
}

static void
add_sources(void *state, int thread)
{
	const Betweenness *self = state;

	for (int64_t s = thread; s < self->sample->count; s += self->threads)
		add_source(self, &self->workers[thread], self->sample->source[s]);
}

static NodeFlow *
create_nodes(Host *host, const Numbering *numbering, double hub_ties)
{
	NodeFlow *node = NEW_ALIGNED(host, NodeFlow, numbering->nodes);

	for (NodeId n = 0; n < numbering->nodes; poll_at(host, n++))
		node[n] = (NodeFlow){.calm = 1};
	for (NodeId v = 0; v < numbering->vertices; poll_at(host, v++))
		node[numbering->of_vertex[v]].calm = (float) (hub_ties / (hub_ties + numbering->ties[v]));
	return node;
}

static double
ties_of_typical_hub(Host *host, const Numbering *numbering)
{
	Ranked *ranked = NEW_ARRAY(host, Ranked, numbering->vertices);
	int64_t rank = smaller_count(TYPICAL_HUB, numbering->vertices / 10);

	rank_values(host, ranked, numbering->ties, (int32_t) numbering->vertices);

	double ties = larger(ranked[rank].value, DBL_MIN);

	host_release(host, ranked);
	return ties;
}

static void
add_scores(Host *host, const Network *network, const Numbering *numbering, Betweenness self,
		   double *score)
{
	Host *scope = host->open_scope(host);
	double hub_ties = ties_of_typical_hub(scope, numbering);
	int64_t bytes_each = search_bytes(network, true) +
						 network->nodes * (int64_t) (sizeof(NodeFlow) + sizeof(double));

	self.threads = threads_for_searches(network, self.sample->count, self.threads);

	Team *team = team_create_within_room(scope, &self.threads, bytes_each);

	self.workers = NEW_ARRAY(scope, FlowWorker, self.threads);
	for (int t = 0; t < self.threads; t++)
		self.workers[t] = (FlowWorker){search_create(scope, team_host(team, t), network, true),
									   create_nodes(scope, numbering, hub_ties),
									   NEW_ZEROED(scope, double, network->vertices)};
	team_run(team, add_sources, &self);
	for (int t = 0; t < self.threads; t++)
	{
		for (NodeId v = 0; v < network->vertices; poll_at(scope, v++))
			score[v] += self.workers[t].total[numbering->of_vertex[v]];
	}
	scope->close_scope(scope);
}

Centrality
betweenness_centrality(Host *host, const Hypergraph *graph, const CentralitySettings *settings)
{
	Centrality result = {.score = NEW_ZEROED(host, double, graph->vertices)};

	if (graph->edges == 0)
		return result;

	Host *scope = host->open_scope(host);
	Numbering numbering = number_nodes(scope, graph, settings->length);
	Network network = network_create(scope, graph, &numbering, settings->length, false);
	Sample sample = draw_sample(scope, &network, &numbering, settings, 1, 0);

	/* To see directed chains from their other ends, a sample must also search backwards. */
	bool both_ways = network.directed && sample.most > 0;
	Betweenness self = {&sample, !network.directed || both_ways, .threads = settings->threads};

	add_scores(scope, &network, &numbering, self, result.score);
	if (both_ways)
	{
		network = network_create(scope, graph, &numbering, settings->length, true);
		add_scores(scope, &network, &numbering, self, result.score);
	}
	result.samples = sample.most;
	result.searches = (both_ways ? 2 : 1) * sample.count;
	scope->close_scope(scope);
	return result;
}
