/*
 * cores.c
 *	  The measures that count a vertex's edges: its degree, and its core.
 *
 * Cores come from peeling: for k = 0, 1, ..., remove each vertex that has at most k edges left.  An
 * edge is left while it has two members.  To know that, it need only watch two, its first and its
 * last, and move a watch inwards when that member goes.  This takes much less memory than an index
 * of every vertex's edges.
 */
#include "core/tasks/centrality/centrality.h"

/* Ends a list of watches, and stands in place of the list of a vertex that has been removed. */
#define NO_WATCH UINT32_MAX
#define REMOVED (UINT32_MAX - 1)

/* Edge e has the watches 2e and 2e + 1.  Once it is gone, both are at one position. */
typedef struct Watch
{
	int32_t position;
	uint32_t next; /* on the same vertex */
} Watch;

typedef struct Peeling
{
	Host *host;
	const Hypergraph *graph;
	int32_t *edges_left; /* per vertex; it never falls below k, and so ends as the core */
	uint32_t *first_watch;
	Watch *watches;
	int32_t k;
	VECTOR(int32_t) due; /* have come down to k, and are yet to be removed */
	int64_t unpolled;
} Peeling;

Centrality
degree_centrality(Host *host, const Hypergraph *graph, const CentralitySettings *settings)
{
	(void) settings;
	return (Centrality){sum_over_edges(host, graph, term_weight, false), .epochs = 1};
}

static inline void
place_watch(Peeling *self, uint32_t watch, const int32_t *members, int32_t position)
{
	self->watches[watch] = (Watch){position, self->first_watch[members[position]]};
	self->first_watch[members[position]] = watch;
}

static inline void
move_watch(Peeling *self, uint32_t watch)
{
	const int32_t *members = self->graph->members + self->graph->start[watch / 2];
	int32_t position = self->watches[watch].position;
	int32_t other = self->watches[watch ^ 1].position;

	poll_after(self->host, &self->unpolled, 1);
	if (position == other)
		return;
	for (int32_t step = position < other ? 1 : -1; self->first_watch[members[position]] == REMOVED;
		 poll_at(self->host, position))
		position += step;
	if (position != other)
	{
		place_watch(self, watch, members, position);
		return;
	}

	int32_t *edges_left = &self->edges_left[members[other]];

	self->watches[watch].position = other;
	if (*edges_left > self->k && --*edges_left == self->k)
		VECTOR_PUSH(self->host, self->due, members[other]);
}

/* Remove a vertex, and then all those that this leaves with k edges. */
static void
peel(Peeling *self, int32_t first)
{
	VECTOR_PUSH(self->host, self->due, first);
	while (self->due.count > 0)
	{
		int32_t v = self->due.items[--self->due.count];
		uint32_t watch = self->first_watch[v];

		self->first_watch[v] = REMOVED;
		for (uint32_t next; watch != NO_WATCH; watch = next)
		{
			next = self->watches[watch].next;
			move_watch(self, watch);
		}
	}
}

static int32_t *
find_cores(Host *host, const Hypergraph *graph)
{
	int32_t *edges_left = hypergraph_edge_counts(host, graph);
	Host *scope = host->open_scope(host);
	int32_t *remaining = NEW_ARRAY(scope, int32_t, graph->vertices);
	Peeling self = {scope, graph, edges_left, NEW_ARRAY(scope, uint32_t, graph->vertices),
					.watches = NEW_ARRAY(scope, Watch, 2 * (int64_t) graph->edges)};

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		remaining[v] = v;
		self.first_watch[v] = NO_WATCH;
	}
	for (int32_t e = 0; e < graph->edges; poll_at(host, e++))
	{
		Term term = hypergraph_term(graph, e);

		place_watch(&self, 2 * (uint32_t) e, term.members, 0);
		place_watch(&self, 2 * (uint32_t) e + 1, term.members, term.size - 1);
	}

	/* A vertex is looked at once for each k up to its core, which is at most its edges. */
	for (int32_t count = graph->vertices, kept; count > 0; count = kept, self.k++)
	{
		kept = 0;
		for (int32_t i = 0; i < count; poll_after(host, &self.unpolled, 1), i++)
		{
			int32_t v = remaining[i];

			if (edges_left[v] > self.k)
				remaining[kept++] = v;
			else if (self.first_watch[v] != REMOVED)
				peel(&self, v);
		}
	}
	scope->close_scope(scope);
	return edges_left;
}

Centrality
core_centrality(Host *host, const Hypergraph *graph, const CentralitySettings *settings)
{
	int32_t *core = find_cores(host, graph);
	double *score = NEW_ARRAY(host, double, graph->vertices);

	(void) settings;
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		score[v] = core[v];
	host_release(host, core);
	return (Centrality){score, .epochs = 1};
}
