/*
 * similar.c
 *	  The vertices where a short random walk from each subject most likely ends.
 *
 * At each vertex the walk stops, or with chance ALPHA takes another step: this is personalised
 * PageRank.  We carry the largest amounts on first, as Andersen, Chung and Lang's push does, until
 * nothing is left or the subject's allowance of work is spent.
 */
#include "core/tasks/similar/similar.h"

#include <stdatomic.h>

#include "core/solve/batch.h"
#include "core/tasks/similar/steps.h"

#define ALPHA 0.5

/* A subject's allowance of steps: so many for each result, or in a small graph enough to be exact.
 */
#define STEPS_PER_RESULT 80
#define FEWEST_RESULTS 10
#define STEPS_TO_SPARE 1e11 /* over the number of vertices, squared */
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

/* Threads work out about this many results between two turns of the caller. */
#define RESULTS_PER_WAVE 200000
#define SUBJECTS_PER_JOB 16

typedef struct Search
{
	const SimilarQuery *query;
	Steps steps;
	Tally *tallies;	  /* per thread */
	int32_t *seen_by; /* by thread, then edge */
	int32_t k;
	int64_t allowance;

	/* The wave in hand. */
	int64_t first;
	int64_t end;
	atomic_llong next;
	Ranked *found; /* k for each subject */
	int32_t *found_count;
} Search;

static inline double
take_waiting(Reached *at)
{
	double waiting = at->amount - at->carried;

	at->carried = at->amount;
	return ALPHA * waiting;
}

/* The subject's own vertices come first in the tally. */
static void
take_first_step(const Search *self, Tally *tally, const Ranked *member, int32_t members)
{
	for (int32_t i = 0; i < members; poll_at(tally->host, i++))
		tally_add(tally, member[i].index, member[i].value);
	for (int32_t i = 0; i < members; poll_at(tally->host, i++))
	{
		int32_t v = member[i].index;
		double moving = ALPHA * member[i].value;

		tally->reached[i].carried = member[i].value;
		if (moving == 0)
			continue;
		if (self->steps.list[v].cost <= FIRST_VISITS / members ||
			(members == 1 && self->k > MANY_RESULTS))
			step_along_edges(&self->steps, tally, v, moving, self->k + INT64_C(1));
		else
			step_along_list(&self->steps, tally, v, moving, INT32_MAX);
	}
}

/* Carry on what waits at these positions, while any work is left.  Returns the work done. */
static int64_t
carry_on(const Search *self, Tally *tally, const int32_t *position, int count, int64_t work_left)
{
	const Steps *steps = &self->steps;
	int64_t work = 0;

	/* In a large graph each list and each place is a cache miss, and so they are all asked for
	 * first. */
	for (int i = 0; i < count; i++)
	{
		const char *list =
			(const char *) &steps->step[steps->list[tally->reached[position[i]].vertex].first];

		for (int64_t line = 0; line < 4; line++)
			PREFETCH(list + 64 * line);
	}
	for (int i = 0; i < count; i++)
	{
		StepList list = steps->list[tally->reached[position[i]].vertex];

		for (int32_t j = 0; j < list.count && j < PREFETCH_DISTANCE; j++)
			PREFETCH(&tally->place[steps->step[list.first + j].to]);
	}
	for (int i = 0; i < count && work < work_left; i++)
	{
		Reached *at = &tally->reached[position[i]];

		work +=
			1 + step_along_list(steps, tally, at->vertex, take_waiting(at), steps->usual_length);
	}
	return work;
}

static void
walk_on(const Search *self, Tally *tally)
{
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
			work += carry_on(self, tally, position, count, self->allowance - work);
		}
	}
}

/* Give the edge's members that are new their amount, until there are enough. */
static void
reach_members(const Steps *steps, Tally *tally, int32_t edge, double amount, int64_t enough)
{
	Term term = hypergraph_term(steps->graph, edge);

	for (int32_t i = 0; i < term.size && tally->count < enough; i++)
	{
		if (tally->place[term.members[i]] == 0)
			tally_add(tally, term.members[i], amount);
		poll_after(tally->host, &tally->unpolled, 1);
	}
}

/* If the walk reached too few vertices, search outwards.  "seen_by" keeps it to one look per edge.
 */
static void
reach_enough(const Search *self, Tally *tally, int32_t members, int32_t *seen_by, int32_t mark)
{
	const Steps *steps = &self->steps;
	int64_t enough = (int64_t) members + self->k;

	for (int32_t i = 0; i < tally->count && tally->count < enough; poll_at(tally->host, i++))
	{
		Reached from = tally->reached[i];
		const int64_t *bounds = steps->edges_of.start + from.vertex;

		/* A member of no weight starts no walk. */
		if (i < members && from.amount == 0)
			continue;
		for (int64_t k = bounds[0]; k < bounds[1] && tally->count < enough; k++)
		{
			int32_t e = steps->edges_of.edges[k];

			if (seen_by[e] != mark)
				reach_members(steps, tally, e,
							  ALPHA * from.amount *
								  (steps->strength[e] / steps->degree[from.vertex]),
							  enough);
			seen_by[e] = mark;
			poll_after(tally->host, &tally->unpolled, 1);
		}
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
 * each vertex of its component in proportion to the degree.  Only vertices that were reached get
 * their share, so this orders them better and adds none.
 */
static void
add_remainder(const Steps *steps, Tally *tally, const Ranked *member, int32_t members,
			  double after_first_step)
{
	double walking = 0;
	double volume = DBL_MIN;

	for (int32_t i = 0; i < members; poll_at(tally->host, i++))
	{
		walking += steps->degree[member[i].index] > 0 ? member[i].value : 0;
		volume = larger(volume, member[i].value > 0 ? steps->volume[member[i].index] : 0);
	}

	/* The first term is what the second step and all later ones bring. */
	double remainder = walking * ALPHA * ALPHA / (1 - ALPHA) - after_first_step;
	double per_degree = remainder / volume;

	for (int32_t i = 0; remainder > ROUNDING && i < tally->count; poll_at(tally->host, i++))
	{
		if (i + PREFETCH_DISTANCE < tally->count)
			PREFETCH(&steps->degree[tally->reached[i + PREFETCH_DISTANCE].vertex]);
		tally->reached[i].amount += per_degree * steps->degree[tally->reached[i].vertex];
	}
}

static void
search_subject(const Search *self, Tally *tally, int32_t *seen_by, int64_t subject)
{
	const Subjects *subjects = &self->query->subjects;
	Ranked itself = {1, (int32_t) subject};
	const Ranked *member =
		subjects->start != NULL ? subjects->member + subjects->start[subject] : &itself;
	int32_t members = subjects->start != NULL
						  ? (int32_t) (subjects->start[subject + 1] - subjects->start[subject])
						  : 1;
	Ranked *found = self->found + (subject - self->first) * self->k;

	take_first_step(self, tally, member, members);

	double at_first = total_arrived(tally);

	walk_on(self, tally);
	reach_enough(self, tally, members, seen_by, (int32_t) subject + 1);
	add_remainder(&self->steps, tally, member, members, total_arrived(tally) - at_first);

	int32_t count = tally_best(tally, members, self->steps.factor, self->k, found);

	for (int32_t i = 0; i < count; poll_at(tally->host, i++))
		found[i].value = larger((1 - ALPHA) * found[i].value, DBL_MIN);
	self->found_count[subject - self->first] = count;
	tally_clear(tally);
}

static void
search_own_subjects(void *state, int t)
{
	Search *self = state;
	Tally tally = self->tallies[t];

	for (int64_t first; (first = atomic_fetch_add(&self->next, SUBJECTS_PER_JOB)) < self->end;)
	{
		for (int64_t s = first; s < smaller_count(first + SUBJECTS_PER_JOB, self->end); s++)
			search_subject(self, &tally, self->seen_by + (int64_t) t * self->steps.graph->edges, s);
	}
}

static int64_t
find_allowance(const Steps *steps, int32_t k)
{
	double spare = STEPS_TO_SPARE / squared(steps->connected + 1.0);

	return (int64_t) larger(smaller(spare, MOST_SPARE_STEPS),
							STEPS_PER_RESULT * larger(k, FEWEST_RESULTS));
}

void
find_similar(Host *host, const Hypergraph *graph, const SimilarQuery *query)
{
	Host *scope = host->open_scope(host);
	int threads = hypergraph_incidences(graph) >= FEWEST_INCIDENCES_FOR_THREADS
					  ? (int) larger_count(query->threads, 1)
					  : 1;
	Team *team = threads > 1 ? team_create(scope, threads) : NULL;
	Search self = {query, .tallies = NEW_ARRAY(scope, Tally, threads),
				   .k = (int32_t) larger_count(smaller_count(query->k, graph->vertices), 1)};
	int64_t wave = smaller_count(RESULTS_PER_WAVE / self.k + threads, query->subjects.count);

	for (int t = 0; t < threads; t++)
		self.tallies[t] =
			tally_create(scope, team != NULL ? team_host(team, t) : scope, graph->vertices);
	self.steps = steps_create(scope, graph, query->discount, team, self.tallies);
	self.allowance = find_allowance(&self.steps, self.k);
	self.seen_by = NEW_ZEROED(scope, int32_t, (int64_t) threads * graph->edges);
	self.found = NEW_ARRAY(scope, Ranked, wave * self.k);
	self.found_count = NEW_ARRAY(scope, int32_t, wave);
	for (; self.first < query->subjects.count; self.first = self.end)
	{
		self.end = smaller_count(self.first + wave, query->subjects.count);
		self.next = self.first;
		team_run(team, search_own_subjects, &self);
		scope->report(scope, &(SolveProgress){.finished = self.end - self.first});
		for (int64_t i = 0; i < self.end - self.first; poll_at(scope, i++))
			query->visit(query->state, (int32_t) (self.first + i), self.found + i * self.k,
						 self.found_count[i]);
	}
	scope->close_scope(scope);
}
