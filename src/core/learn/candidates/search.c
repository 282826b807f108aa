/*
 * search.c
 *	  Find each vertex's candidates, from the answers of one training set.
 *
 * Votes pass from vertices to edges and back, and each keeps only its best few classes.  So a round
 * takes the same time for any number of classes.
 */
#include "core/learn/candidates/search.h"

#include "core/base/sort.h"
#include "core/learn/attributes/relevance.h"
#include "core/learn/candidates/term_votes.h"

/* The search takes about twice the rounds that it needs to reach this share of the vertices. */
#define REACHED_SHARE 0.9
#define FEWEST_ROUNDS 2
#define MOST_ROUNDS 32

/* The close candidates are at most so many, and each has this share of the best one's votes. */
#define MOST_CLOSE 2
#define CLOSE_SHARE 0.4f

#define TAKEN_AT_ONCE 1024

typedef struct Search
{
	const Dataset *dataset;
	const TrainingSet *set;
	Host *host;
	Searchers searchers;
	Ballot *ballots; /* per thread */
	VertexEdges entering;
	Jobs jobs;
	bool is_last_round;
	atomic_int reached;

	Votes *of_edge;
	Votes *of_vertex;
	Votes *of_row;	   /* by its attributes; NULL if there is no table */
	int32_t *label_of; /* per vertex */
} Search;

static inline Host *
thread_host(const Search *self, int thread)
{
	return self->searchers.team != NULL ? team_host(self->searchers.team, thread) : self->host;
}

static void
hear_sources(void *state, int thread)
{
	Search *self = state;
	const Hypergraph graph = *self->dataset->graph->hypergraph;
	int64_t last_member = hypergraph_incidences(&graph) - 1;
	const Votes *of_vertex = self->of_vertex;
	Host *host = thread_host(self, thread);
	Ballot ballot = self->ballots[thread];
	int64_t work = 0;

	for (int64_t e, end; jobs_take(&self->jobs, &e, &end);)
	{
		for (; e < end; e++)
		{
			Term term = hypergraph_term(&graph, (int32_t) e);
			float weight = strip_weight(term.weight, self->dataset->graph->strips.unit);

			for (int64_t i = graph.start[e]; i < graph.start[e] + term.sides.sources_end; i++)
			{
				PREFETCH(
					&of_vertex[graph.members[smaller_count(i + PREFETCH_DISTANCE, last_member)]]);
				ballot_add_votes(&ballot, &of_vertex[graph.members[i]], 1);
				poll_after(host, &work, CANDIDATES);
			}
			self->of_edge[e] = ballot_take(host, &ballot);
			votes_scale(&self->of_edge[e], weight / (float) term.sides.sources_end);
		}
	}
}

/* A row's attributes count as much as all its edges.  A label outvotes both. */
static inline Votes
add_own_votes(const Search *self, Host *host, Ballot *ballot, int32_t v, Votes heard)
{
	int32_t row = self->of_row != NULL ? self->dataset->attributes->row_of[v] : -1;

	if (row < 0 && self->label_of[v] == NO_CLASS)
		return heard;
	ballot_add_votes(ballot, &heard, 1);
	if (row >= 0)
		ballot_add_votes(ballot, &self->of_row[row], 1);
	if (self->label_of[v] != NO_CLASS)
		ballot_add(ballot, self->label_of[v], 3);
	heard = ballot_take(host, ballot);
	votes_normalize(&heard);
	return heard;
}

/* A labelled vertex keeps to its label, until it needs candidates of its own. */
static void
hear_edges(void *state, int thread)
{
	Search *self = state;
	VertexEdges entering = self->entering;
	int64_t last_edge = entering.start[self->jobs.end] - 1;
	const Votes *of_edge = self->of_edge;
	Host *host = thread_host(self, thread);
	Ballot ballot = self->ballots[thread];
	int reached = 0;
	int64_t work = 0;

	for (int64_t v, end; jobs_take(&self->jobs, &v, &end);)
	{
		for (; v<end; reached += self->of_vertex[v++].amount[0]> 0)
		{
			poll_after(host, &work, CANDIDATES);
			if (self->label_of[v] != NO_CLASS && !self->is_last_round)
				continue;
			for (int64_t i = entering.start[v]; i < entering.start[v + 1]; i++)
			{
				PREFETCH(&of_edge[entering.edges[smaller_count(i + PREFETCH_DISTANCE, last_edge)]]);
				ballot_add_votes(&ballot, &of_edge[entering.edges[i]], 1);
				poll_after(host, &work, CANDIDATES);
			}

			Votes heard = ballot_take(host, &ballot);

			votes_normalize(&heard);
			self->of_vertex[v] = add_own_votes(self, host, &ballot, (int32_t) v, heard);
		}
	}
	self->reached += reached;
}

static void
run_on_all(Search *self, void (*work)(void *state, int thread), int64_t count)
{
	self->jobs.next = 0;
	self->jobs.end = count;
	self->jobs.at_once = TAKEN_AT_ONCE;
	team_run(self->searchers.team, work, self);
}

static void
run_rounds(Search *self)
{
	const Graph *graph = self->dataset->graph;
	int32_t reachable = 0;
	int rounds = MOST_ROUNDS;

	for (int32_t v = 0; v < graph->vertices; poll_at(self->host, v++))
		reachable += self->set->nearest[v] != NO_CLASS;
	for (int round = 1; round <= rounds; round++)
	{
		self->is_last_round = round == rounds;
		self->reached = 0;
		run_on_all(self, hear_sources, graph->size.edges);
		run_on_all(self, hear_edges, graph->vertices);
		if (self->reached >= REACHED_SHARE * reachable)
			rounds =
				(int) smaller_count(rounds, larger_count(INT64_C(2) * round - 1, FEWEST_ROUNDS));
	}
}

/* Where the votes name too few classes, the nearest label's follows, and then the commonest. */
static void
list_candidates(const Search *self, Candidates *found, int32_t v)
{
	const Votes *votes = &self->of_vertex[v];
	ClassList *list = &found->of[v];
	int count = list_voted_classes(votes, list);
	int close = 0;

	while (close < MOST_CLOSE && votes->amount[close] > CLOSE_SHARE * votes->amount[0])
		close++;
	for (int32_t next = -1; count < CANDIDATES; next++)
	{
		int32_t class_id = next < 0 ? self->set->nearest[v] : found->commonest[next];

		if (class_id != NO_CLASS && lane_of_class(list, class_id) == CANDIDATES)
			list->class_id[count++] = class_id;
	}
	found->close[v] = (uint8_t) larger_count(close, self->set->nearest[v] != NO_CLASS);
}

static Candidates *
candidates_create(Host *host, int32_t vertices, const TrainingSet *set)
{
	int32_t classes = set->answers.outputs;
	Candidates *self = NEW_ARRAY(host, Candidates, 1);
	Ranked *order = NEW_ARRAY(host, Ranked, classes);

	*self = (Candidates){vertices, classes, NEW_ALIGNED(host, ClassList, vertices),
						 NEW_ARRAY(host, uint8_t, vertices), NEW_ARRAY(host, int32_t, classes)};
	rank_values(host, order, set->mean, classes);
	for (int32_t k = 0; k < classes; poll_at(host, k++))
		self->commonest[k] = order[k].index;
	host_release(host, order);
	return self;
}

static void
place_first_votes(Search *self)
{
	const Answers *labels = &self->set->answers;
	const Attributes *attributes = self->dataset->attributes;

	for (int32_t v = 0; v < self->dataset->graph->vertices; poll_at(self->host, v++))
	{
		bool is_row = attributes != NULL && attributes->row_of[v] >= 0;

		if (is_row)
			votes_normalize(&self->of_row[attributes->row_of[v]]);
		self->label_of[v] = NO_CLASS;
		self->of_vertex[v] = is_row ? self->of_row[attributes->row_of[v]] : (Votes){0};
	}
	for (int32_t i = 0; i < labels->count; poll_at(self->host, i++))
	{
		self->label_of[labels->vertex[i]] = labels->label[i];
		self->of_vertex[labels->vertex[i]] = (Votes){{labels->label[i]}, {1}};
	}
}

void
find_candidates(Host *host, const Dataset *dataset, Searchers searchers, TrainingSet *set)
{
	const Graph *graph = dataset->graph;
	Candidates *found = candidates_create(host, graph->vertices, set);
	Host *scope = host->open_scope(host);
	Search self = {dataset, set, scope, searchers,
				   .ballots = NEW_ARRAY(scope, Ballot, searchers.count)};

	for (int t = 0; t < searchers.count; t++)
		self.ballots[t] = ballot_create(scope, found->classes);
	if (dataset->attributes != NULL)
		self.of_row =
			votes_of_terms(scope, dataset->attributes,
						   find_weights(scope, dataset->attributes, &set->answers), &set->answers);
	self.entering = hypergraph_vertex_edges(scope, graph->hypergraph, ROLE_TARGET);
	self.of_edge = NEW_ALIGNED(scope, Votes, graph->size.edges);
	self.of_vertex = NEW_ALIGNED(scope, Votes, graph->vertices);
	self.label_of = NEW_ARRAY(scope, int32_t, graph->vertices);
	place_first_votes(&self);
	run_rounds(&self);
	for (int32_t v = 0; v < graph->vertices; poll_at(scope, v++))
		list_candidates(&self, found, v);
	scope->close_scope(scope);
	set->candidates = found;
}

int64_t
candidates_estimate_bytes(const Dataset *dataset)
{
	return (int64_t) (sizeof(ClassList) + 1) * dataset->graph->vertices +
		   INT64_C(20) * dataset->answers.outputs;
}

int64_t
search_estimate_bytes(const Dataset *dataset, int threads)
{
	const Graph *graph = dataset->graph;

	return (int64_t) sizeof(Votes) * (graph->size.edges + graph->vertices) +
		   INT64_C(12) * graph->vertices + 4 * graph->size.incidences +
		   (int64_t) threads * BALLOT_BYTES_PER_CLASS * dataset->answers.outputs +
		   (dataset->attributes != NULL ? term_votes_estimate_bytes(dataset) : 0);
}
