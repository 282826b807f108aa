/*
 * similar.c
 *	  The vertices where a short random walk from each subject most likely ends.
 *
 * At each vertex the walk stops, or with chance WALK_ON takes another step: this is personalised
 * PageRank.  We carry the largest amounts on first, as Andersen, Chung and Lang's push does, until
 * nothing is left or the subject's allowance of work is spent.
 */
#include "core/tasks/similar/similar.h"

#include "core/graph/components.h"
#include "core/solve/batch.h"
#include "core/tasks/similar/steps.h"

/* A subject's allowance of steps: so many for each result, but more in a small hypergraph. */
#define STEPS_PER_RESULT 80
#define FEWEST_RESULTS 10
#define LISTS_PER_RESULT 4.0 /* about as many as those steps take */
#define STEPS_TO_SPARE 1e11	 /* over the number of vertices, squared */
#define MOST_SPARE_STEPS 1e6

/*
 * The first step goes along the edges themselves if that visits no more members than this, or if
 * a list would be too short for the results.
 */
#define FIRST_VISITS 4096
#define MANY_RESULTS 50

/* Each pass carries on the amounts that are at least this share of the largest. */
#define PASS_SHARE 0.25
#define AT_ONCE 8
#define NEGLIGIBLE 1e-13

/* A remainder below this may come from the rounding of the steps' chances to floats. */
#define ROUNDING 1e-5

#define NO_TWIN (-1)

/* What one thread works with. */
typedef struct Walker
{
	Tally tally;
	Lister lister;	  /* unused if every list was made beforehand */
	int32_t *seen_by; /* per edge: 1 + the last subject whose search looked at it */
} Walker;

typedef struct Search
{
	const SimilarQuery *query;
	Steps steps;
	Components components;
	double *volume;	 /* per component: the sum of its degrees */
	Walker *walkers; /* per thread */
	int32_t k;
	int64_t allowance;

	/* Subjects that are the same vertex share a search.  NULL if all vertices are subjects. */
	int32_t *next_twin; /* per subject, or NO_TWIN */
	bool *follows_twin;

	/* The wave in hand. */
	int64_t first;
	Jobs wave;
	Ranked *found; /* k for each subject */
	int32_t *found_count;
} Search;

/* The subject's own vertices come first in the tally. */
static void
take_first_step(const Search *self, Walker *walker, const Ranked *member, int32_t members)
{
	Tally *tally = &walker->tally;

	for (int32_t i = 0; i < members; poll_at(tally->host, i++))
		tally_add(tally, member[i].index, member[i].value);
	for (int32_t i = 0; i < members; poll_at(tally->host, i++))
	{
		int32_t v = member[i].index;
		double moving = WALK_ON * member[i].value;

		tally->reached[i].carried = member[i].value;
		if (moving == 0)
			continue;
		if (self->steps.list[v].cost <= FIRST_VISITS / members ||
			(members == 1 && self->k > MANY_RESULTS))
			step_along_edges(&self->steps, tally, v, moving, self->k + INT64_C(1));
		else
			step_along_list(&self->steps, tally, steps_from(&self->steps, &walker->lister, v),
							moving, INT32_MAX);
	}
}

/* Carry on what waits at these positions, while any work is left.  Returns the work done. */
static int64_t
carry_on(const Search *self, Walker *walker, const int32_t *position, int count, int64_t work_left)
{
	const Steps *steps = &self->steps;
	Tally *tally = &walker->tally;
	const StepList *list[AT_ONCE];
	int64_t work = 0;

	/* In a large graph each list and each place is a cache miss, and so they are all asked for
	 * first. */
	for (int i = 0; i < count; i++)
	{
		list[i] = steps_from(steps, &walker->lister, tally->reached[position[i]].vertex);
		for (int64_t line = 0; line < 4; line++)
			PREFETCH((const char *) &steps->step[list[i]->first] + 64 * line);
	}
	for (int i = 0; i < count; i++)
	{
		const Step *step = steps->step + list[i]->first;

		for (int64_t j = smaller_count(list[i]->count, PREFETCH_DISTANCE); j > 0; j--)
			PREFETCH(&tally->place[step++->to]);
	}
	for (int i = 0; i < count && work < work_left; i++)
	{
		Reached *at = &tally->reached[position[i]];

		work += 1 + step_along_list(steps, tally, list[i], take_waiting(at), steps->usual_length);
	}
	return work;
}

static void
walk_on(const Search *self, Walker *walker)
{
	Tally *tally = &walker->tally;
	int64_t work = 0;

	while (work < self->allowance)
	{
		int32_t reached = tally->count;
		double largest = 0;

		for (int32_t i = 0; i < reached; poll_at(tally->host, i++))
			largest = larger(largest, tally->reached[i].amount - tally->reached[i].carried);
		if (largest < NEGLIGIBLE)
			break;
		for (int32_t i = 0; i < reached && work < self->allowance;)
		{
			int32_t position[AT_ONCE];
			int count = 0;

			for (; i < reached && count < AT_ONCE; poll_at(tally->host, i++))
			{
				position[count] = i;
				count +=
					tally->reached[i].amount - tally->reached[i].carried >= PASS_SHARE * largest;
			}
			work += carry_on(self, walker, position, count, self->allowance - work);
		}
	}
}

/* Give the edge's targets that are new their amount, until there are enough. */
static void
reach_members(const Steps *steps, Tally *tally, int32_t edge, double amount, int64_t enough)
{
	Term term = hypergraph_term(steps->graph, edge);

	for (int32_t i = term.sides.targets_start; i < term.size && tally->count < enough; i++)
	{
		if (tally->place[term.members[i]] == 0)
			tally_add(tally, term.members[i], amount);
		poll_after(tally->host, &tally->unpolled, 1);
	}
}

static void
reach_along_edges(const Steps *steps, Walker *walker, Reached from, int32_t mark, int64_t enough)
{
	Tally *tally = &walker->tally;
	const int64_t *bounds = steps->edges_of.start + from.vertex;

	for (int64_t k = bounds[0]; k < bounds[1] && tally->count < enough; k++)
	{
		int32_t e = steps->edges_of.edges[k];

		if (walker->seen_by[e] != mark)
			reach_members(steps, tally, e,
						  WALK_ON * from.amount * (steps->strength[e] / steps->degree[from.vertex]),
						  enough);
		walker->seen_by[e] = mark;
		poll_after(tally->host, &tally->unpolled, 1);
	}
}

/* If the walk reached too few vertices, search outwards.  A list spares us many repeated edges. */
static void
reach_enough(const Search *self, Walker *walker, int32_t members, int32_t mark)
{
	const Steps *steps = &self->steps;
	Tally *tally = &walker->tally;
	int64_t enough = (int64_t) members + self->k;

	for (int32_t i = 0; i < tally->count && tally->count < enough; poll_at(tally->host, i++))
	{
		Reached from = tally->reached[i];

		/* A member of no weight starts no walk. */
		if ((i < members && from.amount == 0) || steps->degree[from.vertex] == 0)
			continue;

		const StepList *list = steps_from(steps, &walker->lister, from.vertex);
		const Step *step = steps->step + list->first;

		for (const Step *end = step + list->count; step < end && tally->count < enough; step++)
		{
			if (tally->place[step->to] == 0)
				tally_add(tally, step->to, WALK_ON * from.amount * step->chance);
		}
		poll_after(tally->host, &tally->unpolled, list->count);
		if (!steps->is_complete[from.vertex])
			reach_along_edges(steps, walker, from, mark, enough);
	}
}

static double
total_arrived(const Tally *tally)
{
	double total = 0;

	for (int32_t i = 0; i < tally->count; poll_at(tally->host, i++))
		total += tally->reached[i].amount;
	return total;
}

/*
 * Estimate what the steps that were left out would have brought.  After many steps, a walk is at
 * each vertex of its component in proportion to the degree, unless edges are directed.  Only
 * vertices that were reached get their share, so this orders them better and adds none.
 */
static void
add_remainder(const Search *self, Tally *tally, const Ranked *member, int32_t members,
			  double after_first_step)
{
	const Steps *steps = &self->steps;
	double walking = 0;
	double volume = DBL_MIN;

	for (int32_t i = 0; i < members; poll_at(tally->host, i++))
	{
		walking += steps->degree[member[i].index] > 0 ? member[i].value : 0;
		volume = larger(
			volume, member[i].value > 0 ? self->volume[self->components.of[member[i].index]] : 0);
	}

	/* The first term is what the second step and all later ones bring. */
	double remainder = walking * WALK_ON * WALK_ON / (1 - WALK_ON) - after_first_step;
	double per_degree = remainder / volume;

	for (int32_t i = 0; remainder > ROUNDING && i < tally->count; poll_at(tally->host, i++))
	{
		if (i + PREFETCH_DISTANCE < tally->count)
			PREFETCH(&steps->degree[tally->reached[i + PREFETCH_DISTANCE].vertex]);
		tally->reached[i].amount += per_degree * steps->degree[tally->reached[i].vertex];
	}
}

static void
search_subject(const Search *self, Walker *walker, int64_t subject)
{
	Tally *tally = &walker->tally;
	const Subjects *subjects = &self->query->subjects;
	Ranked itself = {1, (int32_t) subject};
	const Ranked *member =
		subjects->start != NULL ? subjects->member + subjects->start[subject] : &itself;
	int32_t members = subjects->start != NULL
						  ? (int32_t) (subjects->start[subject + 1] - subjects->start[subject])
						  : 1;
	Ranked *found = self->found + (subject - self->first) * self->k;

	take_first_step(self, walker, member, members);

	double at_first = total_arrived(tally);

	walk_on(self, walker);
	reach_enough(self, walker, members, (int32_t) subject + 1);
	if (self->steps.graph->sides == NULL)
		add_remainder(self, tally, member, members, total_arrived(tally) - at_first);

	int32_t count = tally_best(tally, members, self->steps.factor, self->k, found);

	for (int32_t i = 0; i < count; poll_at(tally->host, i++))
		found[i].value *= 1 - WALK_ON;
	self->found_count[subject - self->first] = count;
	tally_clear(tally);
}

static void
search_own_subjects(void *state, int t)
{
	Search *self = state;
	Walker walker = self->walkers[t];

	for (int64_t s, end; jobs_take(&self->wave, &s, &end);)
	{
		for (; s < end; s++)
		{
			if (self->follows_twin == NULL || !self->follows_twin[s])
				search_subject(self, &walker, s);
		}
	}
}

static int64_t
find_allowance(int32_t connected, int32_t k)
{
	double spare = STEPS_TO_SPARE / squared(connected + 1.0);

	return (int64_t) larger(smaller(spare, MOST_SPARE_STEPS),
							STEPS_PER_RESULT * larger(k, FEWEST_RESULTS));
}

/* About what share of the vertices the walks will pass through. */
static double
share_to_list(const Subjects *subjects, int32_t vertices, int32_t k)
{
	double members = subjects->start != NULL ? (double) subjects->start[subjects->count] : vertices;
	double passed = subjects->count * LISTS_PER_RESULT * larger(k, FEWEST_RESULTS);

	return smaller((members + passed) / (vertices + 1.0), 1);
}

static void
measure_components(Host *host, Search *self)
{
	const Hypergraph *graph = self->steps.graph;

	self->components = hypergraph_components(host, graph);
	self->volume = NEW_ZEROED(host, double, self->components.count);
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		self->volume[self->components.of[v]] += self->steps.degree[v];
}

/* Many customers have bought just one bestseller, from which a search may be long. */
static void
find_twins(Host *host, Search *self)
{
	const Subjects *subjects = &self->query->subjects;
	int32_t *latest = NEW_ZEROED(host, int32_t, self->steps.graph->vertices); /* 1 + a subject */

	self->next_twin = NEW_ARRAY(host, int32_t, subjects->count);
	self->follows_twin = NEW_ZEROED(host, bool, subjects->count);
	for (int32_t s = 0; s < subjects->count; poll_at(host, s++))
	{
		Ranked only = subjects->member[subjects->start[s]];

		self->next_twin[s] = NO_TWIN;
		if (subjects->start[s + 1] - subjects->start[s] != 1 || only.value != 1)
			continue;
		self->follows_twin[s] = latest[only.index] > 0;
		if (self->follows_twin[s])
			self->next_twin[latest[only.index] - 1] = s;
		latest[only.index] = s + 1;
	}
	host_release(host, latest);
}

/* To list in the middle of a walk takes a second tally.  Listing beforehand can use the first. */
static void
create_walkers(Host *host, Search *self, Team *team, int threads, double share)
{
	const Hypergraph *graph = self->steps.graph;
	int32_t most = (int32_t) larger_count(self->steps.longest, self->k);
	Lister *listers = NEW_ARRAY(host, Lister, threads);

	self->walkers = NEW_ARRAY(host, Walker, threads);
	for (int t = 0; t < threads; t++)
	{
		Tally tally =
			tally_create(host, team != NULL ? team_host(team, t) : host, graph->vertices, most);

		listers[t] = (Lister){tally, NEW_ARRAY(host, Ranked, self->steps.longest)};
		self->walkers[t] = (Walker){tally, listers[t], NEW_ZEROED(host, int32_t, graph->edges)};
	}
	if (share == 1 || host->room(host) < 2 * tally_bytes(graph->vertices) * threads)
	{
		steps_list_all(&self->steps, team, listers);
		return;
	}
	for (int t = 0; t < threads; t++)
		self->walkers[t].lister.tally =
			tally_create(host, listers[t].tally.host, graph->vertices, most);
}

static void
visit_wave(Host *host, const Search *self)
{
	const SimilarQuery *query = self->query;

	for (int64_t i = 0; i < self->wave.end - self->first; poll_at(host, i++))
	{
		int32_t subject = (int32_t) (self->first + i);

		if (self->follows_twin != NULL && self->follows_twin[subject])
			continue;
		for (; subject != NO_TWIN;
			 subject = self->next_twin != NULL ? self->next_twin[subject] : NO_TWIN)
			query->visit(query->state, subject, self->found + i * self->k, self->found_count[i]);
	}
}

bool
find_similar(Host *host, const Hypergraph *graph, const SimilarQuery *query)
{
	Host *scope = host->open_scope(host);
	int threads = hypergraph_incidences(graph) >= FEWEST_INCIDENCES_FOR_THREADS
					  ? (int) larger_count(query->threads, 1)
					  : 1;
	Team *team = threads > 1 ? team_create(scope, threads) : NULL;
	int32_t k = (int32_t) larger_count(smaller_count(query->k, graph->vertices), 1);
	double share = share_to_list(&query->subjects, graph->vertices, k);
	Search self = {query, steps_create(scope, graph, query->discount, share), .k = k};
	int64_t wave = subjects_per_wave(query->subjects.count, k, threads);

	self.allowance = find_allowance(self.steps.connected, k);
	measure_components(scope, &self);
	if (query->subjects.start != NULL)
		find_twins(scope, &self);
	self.found = NEW_ARRAY(scope, Ranked, wave * k);
	self.found_count = NEW_ARRAY(scope, int32_t, wave);
	create_walkers(scope, &self, team, threads, share);
	for (; self.first < query->subjects.count; self.first = self.wave.end)
	{
		self.wave = wave_from(self.first, wave, query->subjects.count);
		team_run(team, search_own_subjects, &self);
		scope->report(scope, &(SolveProgress){.finished = self.wave.end - self.first});
		visit_wave(scope, &self);
	}
	scope->close_scope(scope);
	return self.steps.is_thinned;
}
