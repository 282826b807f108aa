/*
 * chains.c
 *	  A shortest chain of edges to every vertex, from the nearest of some seeds.
 *
 * An edge is never expanded into pairs.  It is entered from its best source, and that chain is
 * offered to each of its targets.  The three searches differ only in when they cross an edge:
 *
 * - Scans cross all the edges in turn until nothing changes.  They need no index, which would take
 *   as much memory as the edges do, and few are enough where chains are short, as in most data.
 * - Dijkstra's search crosses each edge once, in order of distance, however long the chains are.
 * - Rounds add one hop at a time.  Only they can find the shortest chain within so many hops.
 */
#include "core/tasks/paths/chains.h"

#include "core/tasks/paths/queue.h"

/* These take about as long as reading the edges did. */
#define MOST_SCANS 24

/* A scan picks out the edges to cross among so many at a time, which lets it prefetch. */
#define EDGES_AT_ONCE 1024
#define EDGES_AHEAD 4

/* A limit above this many hops is likely to change nothing, so we first try without it. */
#define FEW_HOPS 12

typedef struct ChainSearch
{
	Host *host;
	const Hypergraph *graph;
	const bool *is_seed;
	ChainRules rules;
	Chain *to;
	int64_t unpolled;

	/* For the searches that go by an index. */
	VertexEdges leaving;
	bool *is_listed; /* per edge */
	VECTOR(int32_t) listed;
} ChainSearch;

static void
start_at_seeds(ChainSearch *self)
{
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
		self->to[v] = (Chain){self->is_seed[v] ? 0 : INFINITY, 0, v, -1, -1};
}

static inline bool
is_better(const Chain *a, const Chain *b)
{
	if (a->distance > longest_equal(b->distance))
		return false;
	if (b->distance > longest_equal(a->distance))
		return true;
	if (a->hops != b->hops)
		return a->hops < b->hops;
	return a->previous != b->previous ? a->previous < b->previous : a->edge < b->edge;
}

/* The best chain through an edge, from its sources within a distance.  False if too long. */
static inline bool
enter_edge(ChainSearch *self, const Term *term, double within, Chain *through)
{
	Chain best = {.distance = INFINITY};

	for (int32_t i = 0; i < term->sides.sources_end; poll_at(self->host, i++))
	{
		const Chain *own = &self->to[term->members[i]];
		Chain entering = {own->distance, own->hops + 1, own->seed, term->members[i], term->edge};

		if (own->distance <= within && is_better(&entering, &best))
			best = entering;
	}
	poll_after(self->host, &self->unpolled, term->size);
	best.distance = after_step(best.distance, edge_length(term, self->rules.length));
	*through = best;
	return best.distance <= longest_equal(self->rules.max_distance);
}

/* Prefetch for a loop that is at one edge of a list, and will enter the others. */
ALWAYS_INLINE void
prefetch_edges(const ChainSearch *self, const int32_t *edges, int64_t count)
{
	const Hypergraph *graph = self->graph;

	if (count <= 3 * EDGES_AHEAD)
		return;

	int64_t first = graph->start[edges[EDGES_AHEAD]];
	int64_t end = smaller_count(graph->start[edges[EDGES_AHEAD] + 1], first + PREFETCH_DISTANCE);

	PREFETCH(&graph->start[edges[3 * EDGES_AHEAD]]);
	PREFETCH(&graph->members[graph->start[edges[2 * EDGES_AHEAD]]]);
	for (int64_t m = first; m < end; m++)
	{
		PREFETCH(&self->to[graph->members[m]].distance);
		PREFETCH(&self->to[graph->members[m]].edge);
	}
}

/* "changed" holds the scan in which each vertex last did.  Returns whether one does now. */
static inline bool
cross_in_scan(ChainSearch *self, int32_t edge, uint8_t *changed, uint8_t scan)
{
	Term term = hypergraph_term(self->graph, edge);
	bool any_changed = false;
	Chain offer;

	if (!enter_edge(self, &term, DBL_MAX, &offer))
		return false;
	for (int32_t i = term.sides.targets_start; i < term.size; poll_at(self->host, i++))
	{
		int32_t v = term.members[i];
		Chain *own = &self->to[v];

		/* A chain through the same edge is taken in any case: its beginning may have changed. */
		if (v == offer.previous || (own->edge != edge && !is_better(&offer, own)))
			continue;
		if (own->distance != offer.distance || own->hops != offer.hops || own->seed != offer.seed)
		{
			changed[v] = scan;
			any_changed = true;
		}
		*own = offer;
	}
	return any_changed;
}

/* Cross the edges that have a source which changed in this scan or the last. */
static bool
scan_edges(ChainSearch *self, uint8_t *changed, uint8_t scan)
{
	const Hypergraph graph = *self->graph;
	bool any_changed = false;

	for (int32_t turn = 0; turn < graph.edges;)
	{
		int32_t due[EDGES_AT_ONCE];
		int count = 0;

		for (int i = 0; i < EDGES_AT_ONCE && turn < graph.edges; i++, turn++)
		{
			Term term = hypergraph_term(&graph, scan % 2 == 0 ? turn : graph.edges - 1 - turn);
			bool has_news = false;

			for (int32_t m = 0; m < term.sides.sources_end; m++)
				has_news |= changed[term.members[m]] >= scan - 1;
			due[count] = term.edge;
			count += has_news;
			poll_after(self->host, &self->unpolled, term.size);
		}
		for (int d = 0; d < count; d++)
		{
			prefetch_edges(self, due + d, count - d);
			any_changed |= cross_in_scan(self, due[d], changed, scan);
		}
	}
	return any_changed;
}

/* Returns false if it gave up. */
static bool
search_by_scans(ChainSearch *self)
{
	uint8_t *changed = NEW_ARRAY(self->host, uint8_t, self->graph->vertices);
	uint8_t scan = 2;

	start_at_seeds(self);
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
		changed[v] = self->is_seed[v] ? scan - 1 : 0;
	while (scan <= MOST_SCANS && scan_edges(self, changed, scan))
		scan++;
	host_release(self->host, changed);
	return scan <= MOST_SCANS;
}

static void
start_with_index(ChainSearch *self)
{
	if (self->is_listed == NULL)
	{
		self->leaving = hypergraph_vertex_edges(self->host, self->graph, ROLE_SOURCE);
		self->is_listed = NEW_ARRAY(self->host, bool, self->graph->edges);
	}
	host_clear(self->host, self->is_listed, self->graph->edges, sizeof(bool));
	start_at_seeds(self);
}

static void
list_edges_of(ChainSearch *self, int32_t v)
{
	for (int64_t i = self->leaving.start[v]; i < self->leaving.start[v + 1]; i++)
	{
		int32_t e = self->leaving.edges[i];

		if (!self->is_listed[e])
			VECTOR_PUSH(self->host, self->listed, e);
		self->is_listed[e] = true;
		poll_after(self->host, &self->unpolled, 1);
	}
}

static void
search_by_distance(ChainSearch *self)
{
	DistanceQueue queue = {.host = self->host};

	start_with_index(self);
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
	{
		if (self->is_seed[v])
			queue_add(&queue, (Ranked){0, v});
	}
	for (; queue_take_nearest(&queue); self->listed.count = 0)
	{
		for (int64_t t = 0; t < queue.taken.count; poll_at(self->host, t++))
		{
			Ranked entry = queue.taken.items[t];

			if (entry.value == self->to[entry.index].distance)
				list_edges_of(self, entry.index);
		}
		for (int64_t l = 0; l < self->listed.count; l++)
		{
			Term term = hypergraph_term(self->graph, self->listed.items[l]);
			Chain offer;

			prefetch_edges(self, self->listed.items + l, self->listed.count - l);
			if (!enter_edge(self, &term, longest_equal(queue.nearest), &offer))
				continue;
			for (int32_t i = term.sides.targets_start; i < term.size; poll_at(self->host, i++))
			{
				Chain *own = &self->to[term.members[i]];

				if (!is_better(&offer, own))
					continue;
				if (offer.distance != own->distance)
					queue_add(&queue, (Ranked){offer.distance, term.members[i]});
				*own = offer;
			}
		}
	}
}

/* Give a round's offer to the edge's targets, and list the edges of those that change. */
static void
offer_in_round(ChainSearch *self, Host *host, Chains *chains, const Chain *offer)
{
	Term term = hypergraph_term(self->graph, offer->edge);

	for (int32_t i = term.sides.targets_start; i < term.size; poll_at(host, i++))
	{
		int32_t v = term.members[i];
		Chain *own = &self->to[v];

		if (!is_better(offer, own))
			continue;
		if (own->hops < offer->hops)
		{
			list_edges_of(self, v);
			if (own->hops > 0)
			{
				VECTOR_PUSH(host, chains->replaced, ((EarlierChain){*own, chains->earlier[v]}));
				chains->earlier[v] = chains->replaced.count - 1;
			}
		}
		*own = *offer;
	}
	poll_after(host, &self->unpolled, term.size);
}

/* All of a round's edges are entered before any is left, so that no chain gains two hops. */
static void
search_by_hops(ChainSearch *self, Host *host, Chains *chains)
{
	VECTOR(Chain) offers = {0};

	chains->earlier = NEW_ZEROED(host, int64_t, self->graph->vertices);
	start_with_index(self);
	for (int32_t v = 0; v < self->graph->vertices; poll_at(host, v++))
	{
		if (self->is_seed[v])
			list_edges_of(self, v);
	}
	for (int64_t hops = 1; hops <= self->rules.max_hops && self->listed.count > 0; hops++)
	{
		VECTOR_RESERVE(self->host, offers, self->listed.count);
		offers.count = 0;
		for (int64_t l = 0; l < self->listed.count; l++)
		{
			Term term = hypergraph_term(self->graph, self->listed.items[l]);
			Chain *offer = &offers.items[offers.count];

			prefetch_edges(self, self->listed.items + l, self->listed.count - l);
			self->is_listed[term.edge] = false;
			if (enter_edge(self, &term, DBL_MAX, offer) && offer->hops == hops)
				offers.count++;
		}
		self->listed.count = 0;
		for (int64_t o = 0; o < offers.count; o++)
			offer_in_round(self, host, chains, &offers.items[o]);
	}
}

/* Search with no limit on hops.  Returns whether the result keeps it all the same. */
static bool
search_freely(ChainSearch *self)
{
	int64_t most_hops = 0;

	if (self->rules.is_small || !search_by_scans(self))
		search_by_distance(self);
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
		most_hops = larger_count(most_hops, self->to[v].hops);
	return most_hops <= self->rules.max_hops;
}

Chains
find_chains(Host *host, const Hypergraph *graph, const bool *is_seed, ChainRules rules)
{
	Chains chains = {.to = NEW_ARRAY(host, Chain, graph->vertices)};
	ChainSearch self = {host->open_scope(host), graph, is_seed, rules, .to = chains.to};

	if (rules.max_hops <= FEW_HOPS || !search_freely(&self))
		search_by_hops(&self, host, &chains);
	self.host->close_scope(self.host);
	return chains;
}

const Chain *
chain_before(const Chains *chains, const Chain *chain)
{
	const Chain *before = &chains->to[chain->previous];

	if (chains->earlier == NULL)
		return before;
	for (int64_t at = chains->earlier[chain->previous]; before->hops >= chain->hops;
		 at = chains->replaced.items[at].earlier)
		before = &chains->replaced.items[at].chain;
	return before;
}
