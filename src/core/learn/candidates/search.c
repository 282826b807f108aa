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
#include "core/learn/candidates/hearing.h"
#include "core/learn/candidates/term_votes.h"

/* The search takes about twice the rounds that it needs to reach this share of the vertices. */
#define REACHED_SHARE 0.9
#define FEWEST_ROUNDS 2
#define MOST_ROUNDS 32

/* The close candidates are at most so many, and each has this share of the best one's votes. */
#define MOST_CLOSE 2
#define CLOSE_SHARE 0.4f

/* A row's attributes count as much as all its edges, and a label outvotes both. */
#define LABEL_VOTES 3

typedef struct Search
{
	const Dataset *dataset;
	const TrainingSet *set;
	Host *host;
	Ballot ballot;
	Hearing *hearing; /* NULL if the edges are in shards */
	Votes *of_row;	  /* by its attributes; NULL if there is no table */

	/* Per vertex. */
	Votes *of_vertex;
	bool *is_labelled;
} Search;

/* Add to what a vertex has heard.  A labelled one keeps to its label until the last round. */
static inline void
settle_votes(Search *self, int32_t v, int32_t label, bool is_last)
{
	Votes *votes = &self->of_vertex[v];
	int32_t row = self->of_row != NULL ? self->dataset->attributes->row_of[v] : -1;

	if (label != NO_CLASS && !is_last)
	{
		*votes = (Votes){{label}, {1}};
		return;
	}
	votes_normalize(votes);
	if (row < 0 && label == NO_CLASS)
		return;
	ballot_add_votes(&self->ballot, votes, 1);
	if (row >= 0)
		ballot_add_votes(&self->ballot, &self->of_row[row], 1);
	if (label != NO_CLASS)
		ballot_add(&self->ballot, label, LABEL_VOTES);
	*votes = ballot_take(self->host, &self->ballot);
	votes_normalize(votes);
}

/* Returns how many vertices have any. */
static int32_t
settle_all_votes(Search *self, bool is_last)
{
	const int32_t *next_label = self->set->answers.label;
	int32_t reached = 0;

	for (int32_t v = 0; v < self->dataset->graph->vertices; poll_at(self->host, v++))
	{
		settle_votes(self, v, self->is_labelled[v] ? *next_label++ : NO_CLASS, is_last);
		reached += self->of_vertex[v].amount[0] > 0;
	}
	return reached;
}

static void
run_rounds(Search *self)
{
	const Graph *graph = self->dataset->graph;
	int32_t reachable = 0;
	int rounds = MOST_ROUNDS;

	for (int32_t v = 0; v < graph->vertices; poll_at(self->host, v++))
		reachable += self->set->nearest[v] != NO_CLASS;
	settle_all_votes(self, false);
	for (int round = 1; round <= rounds; round++)
	{
		if (self->hearing != NULL)
			hearing_run(self->hearing, self->of_vertex, round < rounds ? self->is_labelled : NULL);
		else
			graph->passes->hear_votes(graph, self->set->answers.outputs, self->of_vertex);
		if (settle_all_votes(self, round == rounds) >= REACHED_SHARE * reachable)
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

static Votes *
hear_attributes(Host *host, const Attributes *attributes, const Answers *answers)
{
	Votes *of_row =
		votes_of_terms(host, attributes, find_weights(host, attributes, answers), answers);

	for (int32_t row = 0; row < attributes->rows; poll_at(host, row++))
		votes_normalize(&of_row[row]);
	return of_row;
}

void
find_candidates(Host *host, const Dataset *dataset, Team *team, int threads, TrainingSet *set)
{
	const Graph *graph = dataset->graph;
	Candidates *found = candidates_create(host, graph->vertices, set);
	Host *scope = host->open_scope(host);
	Search self = {dataset, set, scope, .ballot = ballot_create(scope, found->classes)};

	if (dataset->attributes != NULL)
		self.of_row = hear_attributes(scope, dataset->attributes, &set->answers);
	if (graph->hypergraph != NULL)
		self.hearing = hearing_create(scope, graph, found->classes, team, threads);
	self.of_vertex = NEW_ALIGNED(scope, Votes, graph->vertices);
	self.is_labelled = NEW_ZEROED(scope, bool, graph->vertices);
	host_clear(scope, self.of_vertex, graph->vertices, sizeof(Votes));
	for (int32_t i = 0; i < set->answers.count; poll_at(scope, i++))
		self.is_labelled[set->answers.vertex[i]] = true;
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

	return (int64_t) (sizeof(Votes) + 1) * graph->vertices +
		   (int64_t) BALLOT_BYTES_PER_CLASS * dataset->answers.outputs +
		   (graph->hypergraph != NULL
				? hearing_estimate_bytes(graph, dataset->answers.outputs, threads)
				: 0) +
		   (dataset->attributes != NULL ? term_votes_estimate_bytes(dataset) : 0);
}
