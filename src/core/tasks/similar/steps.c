/*
 * steps.c
 *	  Where one step of a random walk leads from each vertex.
 *
 * A vertex's edges are read once, when a walk first needs them, to list its likeliest steps.  Later
 * steps from it go by that short list, so a walk through a bestseller costs no more than any other.
 *
 * To list every vertex would take a visit for each pair in each edge.  So only edges up to a
 * size are seen whole, and that size is lowered until the time follows the incidences.
 */
#include "core/tasks/similar/steps.h"

/* A list has room for a step per 16 members of the vertex's edges, within these bounds. */
#define SHORTEST_LIST 24
#define MEMBERS_PER_STEP 16
#define LONGEST_LIST 256

/* A small graph may have this many steps in all, and so leaves none out. */
#define STEPS_TO_SPARE 1000000

/* How many members of an edge that is not seen whole each source visits. */
#define STRETCH 64

/* All lists together may take so many visits for each incidence, or this many if that is more. */
#define VISITS_PER_INCIDENCE 128
#define VISITS_TO_SPARE 1.2e8

#define VERTICES_PER_JOB 64

typedef struct Listing
{
	const Steps *steps;
	Lister *listers;
	Jobs vertices;
} Listing;

/* How many of an edge's targets each of its sources visits. */
static inline int64_t
targets_to_visit(const Term *term, int64_t whole_size, int64_t fewest)
{
	int64_t targets = term->size - term->sides.targets_start;

	return targets <= whole_size ? targets : smaller_count(targets, larger_count(STRETCH, fewest));
}

/* Each vertex sees the stretch of a large edge around it, so no few members get all the visits. */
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
		   int64_t fewest)
{
	Term term = hypergraph_term(self->graph, edge);
	const int32_t *target = term.members + term.sides.targets_start;
	int64_t targets = term.size - term.sides.targets_start;
	int64_t count = targets_to_visit(&term, self->whole_size, fewest);
	Tally own = *tally;

	if (count < targets)
		target = stretch_around(target, targets, count, vertex);
	for (int64_t i = 0; i < count && i < PREFETCH_DISTANCE; i++)
		PREFETCH(&own.place[target[i]]);
	for (int64_t i = 0; i < count; poll_at(own.host, i++))
		tally_add(&own, target[i], amount * (target[i] != vertex));
	tally->count = own.count;
	poll_after(tally->host, &tally->unpolled, count);
}

void
step_along_edges(const Steps *self, Tally *tally, int32_t vertex, double amount, int64_t fewest)
{
	const int32_t *edge = self->edges_of.edges + self->edges_of.start[vertex];
	const int32_t *end = self->edges_of.edges + self->edges_of.start[vertex + 1];

	for (; edge < end && self->degree[vertex] > 0; edge++)
	{
		if (edge + 2 < end)
		{
			PREFETCH(&self->graph->start[edge[2]]);
			PREFETCH(&self->strength[edge[2]]);
			PREFETCH(&self->graph->members[self->graph->start[edge[1]]]);
		}
		visit_edge(self, tally, vertex, *edge,
				   amount * (self->strength[*edge] / self->degree[vertex]), fewest);
	}
}

static double
count_visits(Host *host, const Hypergraph *graph, int32_t whole_size)
{
	double visits = 0;

	for (int32_t e = 0; e < graph->edges; poll_at(host, e++))
	{
		Term term = hypergraph_term(graph, e);

		visits += term.sides.sources_end * (double) targets_to_visit(&term, whole_size, 0);
	}
	return visits;
}

static int32_t
choose_whole_size(Host *host, const Hypergraph *graph, double share)
{
	double allowed =
		larger(VISITS_PER_INCIDENCE * (double) hypergraph_incidences(graph), VISITS_TO_SPARE);
	int32_t size = LARGEST_WHOLE_EDGE;

	while (size > STRETCH && share * count_visits(host, graph, size) > allowed)
		size -= size / 8;
	return size;
}

/* Until the end, "factor" holds the weight of the pairs that lead to each vertex. */
static void
weigh_edges(Host *host, Steps *self, double discount)
{
	const Hypergraph *graph = self->graph;
	int64_t unpolled = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double strength = self->strength[e] = pair_strength(term.weight, term.size);

		for (int32_t i = 0; i < term.size; poll_after(host, &unpolled, 1), i++)
		{
			int32_t v = term.members[i];
			int role = term_role(&term, i);
			int itself = role == ROLE_BOTH;

			if (role & ROLE_SOURCE)
				self->degree[v] += strength * (term.size - term.sides.targets_start - itself);
			if (role & ROLE_TARGET && self->factor != NULL)
				self->factor[v] += strength * (term.sides.sources_end - itself);
		}
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		self->connected += self->degree[v] > 0;
		if (self->factor != NULL && self->factor[v] > 0)
			self->factor[v] = pow(self->factor[v], -discount);
	}
}

static void
count_costs(Host *host, Steps *self)
{
	const Hypergraph *graph = self->graph;
	int64_t unpolled = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		int64_t visits = targets_to_visit(&term, self->whole_size, 0);
		bool is_whole = visits == term.size - term.sides.targets_start;

		self->is_thinned |= !is_whole && term.size <= LARGEST_WHOLE_EDGE;
		for (int32_t i = 0; i < term.sides.sources_end; poll_after(host, &unpolled, 1), i++)
		{
			StepList *list = &self->list[term.members[i]];

			list->cost = (int32_t) smaller_count(list->cost + visits, INT32_MAX);
			if (!is_whole)
				self->is_complete[term.members[i]] = false;
		}
	}
}

void
steps_make_room(Host *host, Steps *self, int32_t usual_length)
{
	int32_t vertices = self->graph->vertices;

	self->usual_length = usual_length;
	self->list = NEW_ZEROED(host, StepList, vertices + INT64_C(1));
	self->is_complete = NEW_ARRAY(host, bool, vertices);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		self->is_complete[v] = true;
	count_costs(host, self);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		StepList *list = &self->list[v];
		int64_t wanted = larger_count(smaller_count(list->cost / MEMBERS_PER_STEP, LONGEST_LIST),
									  self->usual_length);
		int64_t room = smaller_count(wanted, smaller_count(list->cost, vertices));

		atomic_init(&list->count, UNLISTED);
		list[1].first = list->first + room;
		self->longest = (int32_t) larger_count(self->longest, room);
	}
	self->step = NEW_ARRAY(host, Step, self->list[vertices].first);
}

Steps
steps_create_unlisted(Host *host, const Hypergraph *graph, double discount)
{
	Steps self = {graph,
				  hypergraph_vertex_edges(host, graph, ROLE_SOURCE),
				  NEW_ARRAY(host, double, graph->edges),
				  NEW_ZEROED(host, double, graph->vertices),
				  .factor = discount > 0 ? NEW_ZEROED(host, double, graph->vertices) : NULL,
				  .whole_size = LARGEST_WHOLE_EDGE};

	weigh_edges(host, &self, discount);
	return self;
}

Steps
steps_create(Host *host, const Hypergraph *graph, double discount, double share)
{
	Steps self = steps_create_unlisted(host, graph, discount);

	self.whole_size = choose_whole_size(host, graph, share);
	steps_make_room(host, &self,
					(int32_t) larger_count(SHORTEST_LIST, STEPS_TO_SPARE / (self.connected + 1)));
	return self;
}

static void
list_steps(const Steps *self, Lister *lister, int32_t vertex)
{
	StepList *list = &self->list[vertex];
	Tally *tally = &lister->tally;

	tally_add(tally, vertex, 0);
	step_along_edges(self, tally, vertex, 1, 0);

	int32_t count =
		tally_best(tally, 1, self->factor, (int32_t) (list[1].first - list->first), lister->best);

	for (int32_t i = 0; i < count; i++)
		self->step[list->first + i] =
			(Step){lister->best[i].index, (float) tally_at(tally, lister->best[i].index)->amount};
	self->is_complete[vertex] &= count == tally->count - 1;
	tally_clear(tally);
	atomic_store_explicit(&list->count, count, memory_order_release);
}

void
steps_list_one(const Steps *self, Lister *lister, int32_t vertex)
{
	atomic_int *count = &self->list[vertex].count;
	int unlisted = UNLISTED;

	if (atomic_compare_exchange_strong(count, &unlisted, BEING_LISTED))
		list_steps(self, lister, vertex);
	while (atomic_load(count) == BEING_LISTED)
		lister->tally.host->poll(lister->tally.host);
}

static void
list_own_vertices(void *state, int t)
{
	Listing *self = state;
	Lister lister = self->listers[t];

	for (int64_t v, end; jobs_take(&self->vertices, &v, &end);)
	{
		for (; v < end; v++)
			list_steps(self->steps, &lister, (int32_t) v);
	}
}

void
steps_list_all(const Steps *self, Team *team, Lister *listers)
{
	team_run(team, list_own_vertices,
			 &(Listing){self, listers, {0, self->graph->vertices, VERTICES_PER_JOB}});
}
