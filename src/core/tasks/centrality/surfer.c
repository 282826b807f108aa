/*
 * surfer.c
 *	  The random surfer's PageRank.
 *
 * A step takes the scores x to G x = alpha P x + jump, where P follows the edges and "jump" is the
 * rest, shared evenly.  An edge sums what its sources send, and deals that to its targets, so a
 * step costs one pass.  The errors of G x sum to at most |G x - x| alpha / (1 - alpha).
 *
 * Without direction, G's eigenvalues are real, and Chebyshev's iteration needs a quarter of the
 * steps: next = omega G x + (1 - omega) previous.
 */
#include "core/base/team.h"
#include "core/tasks/centrality/centrality.h"

#define L1_ERROR 1e-10

/* A step may change the scores by this much through rounding alone. */
#define ROUNDING_CHANGE 1e-14

#define MOST_STEPS 100000

/* A thread must have this many incidences, and as many as there are vertices, to pay its way. */
#define INCIDENCES_PER_THREAD 500000

/* Side by side, so that a pass misses the cache once for both. */
typedef struct Traffic
{
	double sends; /* a vertex's score, divided by its exits if it has any */
	double
		gets; /* from one thread's edges; the first thread's starts as the previous score's part */
} Traffic;

typedef struct Surfer
{
	const Hypergraph *graph;
	double alpha;
	Team *team;
	int threads;
	double *exits;	   /* per vertex: the weight of the edges that it can leave by */
	Traffic **traffic; /* per thread and vertex */
	double factor;	   /* of P x in the next scores */
	double dead_ends;  /* the sum of the scores of those with no exit */
} Surfer;

static double *
weigh_exits(Host *host, const Hypergraph *graph)
{
	double *exits = NEW_ZEROED(host, double, graph->vertices);
	int64_t unpolled = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		/* An edge leads nowhere from its only target, which is its last member. */
		for (int32_t i = 0; i < term.sides.sources_end; i++)
			exits[term.members[i]] +=
				i == term.sides.targets_start && i == term.size - 1 ? 0 : term.weight;
		poll_after(host, &unpolled, term.size);
	}
	return exits;
}

/* A source that is also a target sends only to the others.  "ahead" is for prefetching. */
static inline void
follow_edge(const Term *term, const int32_t *ahead, double factor, Traffic *at)
{
	const int32_t *member = term->members;
	Sides sides = term->sides;
	int32_t targets = term->size - sides.targets_start;
	double to_others = targets > 1 ? factor * term->weight / (targets - 1) : 0;
	double from_outside = 0;
	double from_inside = 0;

	for (int32_t i = 0; i < sides.targets_start; PREFETCH(&at[ahead[i++]]))
		from_outside += at[member[i]].sends;
	for (int32_t i = sides.targets_start; i < sides.sources_end; PREFETCH(&at[ahead[i++]]))
		from_inside += at[member[i]].sends;
	if (sides.targets_start > 0)
		from_outside *= factor * term->weight / targets;
	for (int32_t i = sides.targets_start; i < sides.sources_end; i++)
		at[member[i]].gets += from_outside + to_others * (from_inside - at[member[i]].sends);
	for (int32_t i = sides.sources_end; i < term->size; PREFETCH(&at[ahead[i++]]))
		at[member[i]].gets += from_outside + to_others * from_inside;
}

static void
follow_edges(void *state, int thread)
{
	const Surfer *self = state;
	const Hypergraph graph = *self->graph;
	Host *host = team_host(self->team, thread);
	int32_t end = (int32_t) ((int64_t) graph.edges * (thread + 1) / self->threads);
	int64_t unpolled = 0;

	for (int32_t e = (int32_t) ((int64_t) graph.edges * thread / self->threads); e < end; e++)
	{
		Term term = hypergraph_term(&graph, e);
		int64_t after = graph.start[end] - graph.start[e + 1];

		follow_edge(&term, term.members + smaller_count(after, PREFETCH_DISTANCE), self->factor,
					self->traffic[thread]);
		poll_after(host, &unpolled, term.size);
	}
}

static inline double
score_of(const Surfer *self, int32_t v)
{
	return self->traffic[0][v].sends * (self->exits[v] > 0 ? self->exits[v] : 1);
}

static inline void
set_score(Surfer *self, int32_t v, double score, double head_start)
{
	double sends = score / (self->exits[v] > 0 ? self->exits[v] : 1);

	for (int t = 0; t < self->threads; t++)
		self->traffic[t][v] = (Traffic){sends, t == 0 ? head_start : 0};
	self->dead_ends += self->exits[v] > 0 ? 0 : score;
}

/* Returns the sum of the changes. */
static double
take_step(Host *host, Surfer *self, double omega, double next_omega)
{
	int32_t vertices = self->graph->vertices;
	double jump = omega * (1 - self->alpha + self->alpha * self->dead_ends) / vertices;
	double change = 0;

	self->factor = omega * self->alpha;
	self->dead_ends = 0;
	team_run(self->team, follow_edges, self);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		double old = score_of(self, v);
		double next = jump;

		for (int t = 0; t < self->threads; t++)
			next += self->traffic[t][v].gets;
		change += fabs(next - old);
		set_score(self, v, next, (1 - next_omega) * old);
	}
	return change;
}

/* Only a plain step, with an omega of 1, bounds the error.  So one is taken when it may be last. */
static void
iterate(Host *host, Surfer *self, Centrality *result)
{
	double enough = larger(L1_ERROR * (1 - self->alpha) / self->alpha, ROUNDING_CHANGE);
	double radius = self->graph->sides == NULL ? self->alpha : 0;
	double omega = 1;
	double change = INFINITY;

	for (bool ended = false; !ended && !result->stopped_early;)
	{
		double next_omega =
			change <= enough ? 1 : 1 / (1 - squared(radius) * (omega == 1 ? 0.5 : omega / 4));

		change = take_step(host, self, omega, next_omega);
		ended = omega == 1 && change <= enough;
		omega = next_omega;
		result->stopped_early = ++result->epochs == MOST_STEPS && !ended;
		host->report(host, &(SolveProgress){0, result->epochs, change, enough});
	}
}

Centrality
surfer_centrality(Host *host, const Hypergraph *graph, const CentralitySettings *settings)
{
	int32_t vertices = graph->vertices;
	int64_t worthwhile =
		hypergraph_incidences(graph) / larger_count(INCIDENCES_PER_THREAD, vertices);
	Centrality result = {.score = weigh_exits(host, graph)}; /* until the end */
	Host *scope = host->open_scope(host);
	Surfer self = {graph, settings->alpha,
				   .threads = (int) smaller_count(settings->threads, larger_count(worthwhile, 1)),
				   .exits = result.score};
	double total = 0;

	self.team = team_create_within_room(scope, &self.threads, vertices * (int64_t) sizeof(Traffic));
	self.traffic = NEW_ARRAY(scope, Traffic *, self.threads);
	for (int t = 0; t < self.threads; t++)
		self.traffic[t] = NEW_ALIGNED(scope, Traffic, vertices);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		set_score(&self, v, 1.0 / vertices, 0);
	if (graph->edges > 0)
		iterate(scope, &self, &result);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		total += result.score[v] = larger(score_of(&self, v), 0);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		result.score[v] /= total;
	scope->close_scope(scope);
	return result;
}
