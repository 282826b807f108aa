/*
 * steps.c
 *	  Where one step of a random walk leads from each vertex.
 *
 * Each vertex's edges are read once, to list its likeliest steps.  Later steps from it go by that
 * short list, so a walk that passes through a bestseller costs no more than any other.
 */
#include "core/tasks/similar/steps.h"

#include <stdatomic.h>

#include "core/graph/components.h"

/* A list has room for a step per 16 members of the vertex's edges, within these bounds. */
#define SHORTEST_LIST 24
#define MEMBERS_PER_STEP 16
#define LONGEST_LIST 256

/* A small graph may have this many steps in all, and so leaves none out. */
#define STEPS_TO_SPARE 1000000

/* An edge is giant above this size.  Its pairs are then too weak to decide much. */
#define LARGEST_WHOLE_EDGE 2000

/* A vertex is a hub if its edges have more members than this in all. */
#define MOST_VISITS 200000

#define VERTICES_PER_JOB 64

typedef struct Listing
{
	Steps *steps;
	Tally *tallies;
	Ranked *best; /* for each thread, room for the longest list */
	int32_t longest;
	atomic_llong next;
} Listing;

static inline int64_t
members_to_visit(int64_t size, int64_t of_giant)
{
	return size > LARGEST_WHOLE_EDGE ? smaller_count(size, of_giant) : size;
}

/* Edges weaker than this are sampled by their strength, so as to visit about MOST_VISITS. */
static double
sampling_strength(const Steps *self, Host *host, int32_t vertex, int64_t of_giant)
{
	const int64_t *start = self->graph->start;
	double sum = 0;

	if (self->list[vertex].cost <= MOST_VISITS)
		return 0;
	for (int64_t k = self->edges_of.start[vertex]; k < self->edges_of.start[vertex + 1];
		 poll_at(host, k++))
	{
		int32_t e = self->edges_of.edges[k];

		sum += self->strength[e] * (double) members_to_visit(start[e + 1] - start[e], of_giant);
	}
	return sum / MOST_VISITS;
}

/* Each vertex sees the stretch of a giant edge around it, so no few members get all the visits. */
static const int32_t *
stretch_around(const int32_t *member, int64_t size, int64_t count, int32_t vertex)
{
	int64_t low = 0;

	for (int64_t high = size; low < high;)
	{
		int64_t middle = (low + high) / 2;

		if (member[middle] < vertex)
			low = middle + 1;
		else
			high = middle;
	}
	return member + smaller_count(larger_count(low - count / 2, 0), size - count);
}

static inline void
visit_edge(const Steps *self, Tally *tally, int32_t vertex, int32_t edge, double amount,
		   int64_t of_giant)
{
	const int32_t *member = self->graph->members + self->graph->start[edge];
	int64_t size = self->graph->start[edge + 1] - self->graph->start[edge];
	int64_t count = members_to_visit(size, of_giant);
	Tally own = *tally;

	if (count < size)
		member = stretch_around(member, size, count, vertex);
	for (int64_t i = 0; i < count && i < PREFETCH_DISTANCE; i++)
		PREFETCH(&own.place[member[i]]);
	for (int64_t i = 0; i < count; poll_at(own.host, i++))
		tally_add(&own, member[i], amount * (member[i] != vertex));
	tally->count = own.count;
	poll_after(tally->host, &tally->unpolled, count);
}

void
step_along_edges(const Steps *self, Tally *tally, int32_t vertex, double amount, int64_t of_giant)
{
	double least = sampling_strength(self, tally->host, vertex, of_giant);
	const int32_t *edge = self->edges_of.edges + self->edges_of.start[vertex];
	const int32_t *end = self->edges_of.edges + self->edges_of.start[vertex + 1];
	double owed = least / 2;

	for (; edge < end; poll_at(tally->host, end - edge++))
	{
		double strength = self->strength[*edge];

		if (edge + 2 < end)
		{
			PREFETCH(&self->graph->start[edge[2]]);
			PREFETCH(&self->strength[edge[2]]);
			PREFETCH(&self->graph->members[self->graph->start[edge[1]]]);
		}
		if (strength < least)
		{
			if ((owed += strength) < least)
				continue;
			owed -= strength = least;
		}
		visit_edge(self, tally, vertex, *edge, amount * (strength / self->degree[vertex]),
				   of_giant);
	}
}

static void
weigh_edges(Host *host, Steps *self)
{
	const Hypergraph *graph = self->graph;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		self->strength[e] = term.weight / sqrt(term.size - 1);
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
		{
			StepList *list = &self->list[graph->members[i]];

			self->degree[graph->members[i]] += self->strength[e] * (term.size - 1);
			list->cost = (int32_t) smaller_count(
				list->cost + members_to_visit(term.size, SHORTEST_LIST), INT32_MAX);
		}
	}
}

static void
measure_components(Host *host, Steps *self)
{
	Host *scope = host->open_scope(host);
	Components components = hypergraph_components(scope, self->graph);
	double *volume = NEW_ZEROED(scope, double, components.count);

	for (int32_t v = 0; v < self->graph->vertices; poll_at(host, v++))
	{
		volume[components.of[v]] += self->degree[v];
		self->connected += self->degree[v] > 0;
	}
	for (int32_t v = 0; v < self->graph->vertices; poll_at(host, v++))
		self->volume[v] = volume[components.of[v]];
	scope->close_scope(scope);
}

/* Set each list's count to the room that it has.  Returns the longest. */
static int32_t
make_room(Host *host, Steps *self)
{
	int32_t vertices = self->graph->vertices;
	int64_t total = 0;
	int64_t longest = 0;

	self->usual_length =
		(int32_t) larger_count(SHORTEST_LIST, STEPS_TO_SPARE / (self->connected + 1));
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		StepList *list = &self->list[v];
		int64_t wanted = larger_count(smaller_count(list->cost / MEMBERS_PER_STEP, LONGEST_LIST),
									  self->usual_length);

		list->first = total;
		list->count = (int32_t) smaller_count(wanted, smaller_count(list->cost, vertices));
		total += list->count;
		longest = larger_count(longest, list->count);
	}
	self->step = NEW_ARRAY(host, Step, total);
	return (int32_t) longest;
}

static void
list_steps(const Steps *self, Tally *tally, int32_t vertex, Ranked *best)
{
	StepList *list = &self->list[vertex];

	tally_add(tally, vertex, 0);
	step_along_edges(self, tally, vertex, 1, SHORTEST_LIST);
	list->count = tally_best(tally, 1, self->factor, list->count, best);
	for (int32_t i = 0; i < list->count; i++)
		self->step[list->first + i] =
			(Step){best[i].index, (float) tally_at(tally, best[i].index)->amount};
	tally_clear(tally);
}

static void
list_own_vertices(void *state, int t)
{
	Listing *self = state;
	int32_t vertices = self->steps->graph->vertices;
	Tally tally = self->tallies[t];

	for (int64_t first; (first = atomic_fetch_add(&self->next, VERTICES_PER_JOB)) < vertices;)
	{
		for (int64_t v = first; v < smaller_count(first + VERTICES_PER_JOB, vertices); v++)
			list_steps(self->steps, &tally, (int32_t) v, self->best + (int64_t) t * self->longest);
	}
}

Steps
steps_create(Host *host, const Hypergraph *graph, double discount, Team *team, Tally *tallies)
{
	Steps self = {graph,
				  hypergraph_vertex_edges(host, graph, ROLE_BOTH),
				  NEW_ARRAY(host, double, graph->edges),
				  NEW_ZEROED(host, double, graph->vertices),
				  .factor = discount > 0 ? NEW_ARRAY(host, double, graph->vertices) : NULL,
				  .volume = NEW_ARRAY(host, double, graph->vertices),
				  .list = NEW_ZEROED(host, StepList, graph->vertices)};

	weigh_edges(host, &self);
	measure_components(host, &self);
	for (int32_t v = 0; self.factor != NULL && v < graph->vertices; poll_at(host, v++))
		self.factor[v] = self.degree[v] > 0 ? pow(self.degree[v], -discount) : 0;

	Listing listing = {&self, tallies, .longest = make_room(host, &self)};

	listing.best = NEW_ARRAY(host, Ranked, (int64_t) MAX_THREADS * listing.longest);
	team_run(team, list_own_vertices, &listing);
	host_release(host, listing.best);
	return self;
}
