/*
 * split.c
 *	  Decide which answers are held out, to test what the others predict.
 *
 * Each class's answers are spaced evenly along one line, in the order of the hashes of their ids,
 * and the line is cut into folds.  So a new answer moves only the few that lie next to a cut, and
 * tomorrow's folds are nearly today's.
 */
#include "core/learn/split.h"

#include "core/base/random.h"
#include "core/learn/attributes/alike.h"
#include "core/learn/attributes/relevance.h"
#include "core/learn/nearest_labels.h"

/*
 * Edges that are made from a table weigh its attributes by some answers, which must not be held
 * out.  Up to this many rows, each fold gets edges of its own.
 */
#define MOST_ROWS_FOR_OWN_EDGES 1000

/*
 * A larger table makes edges once, by the folds that its test leaves alone.  With few answers those
 * would say too little, so then all are tested, and the attributes weigh the same.
 */
#define FOLDS_TESTED_ON_SHARED_EDGES 3
#define FEWEST_TO_SPARE 250

/* With many classes, keep a fold's rows times the classes below this, but test a fair number. */
#define MOST_CELLS 1000000
#define FEWEST_IN_FOLD 200

/* Where evidence is slow to gather, fewer labels will do. */
#define ENOUGH_TESTED_SLOWLY 400

void
find_nearest_labels(Host *host, const Dataset *dataset, TrainingSet *set)
{
	if (set->nearest == NULL && answers_are_classes(&set->answers))
		set->nearest = scan_nearest_labels(host, dataset->graph, &set->answers);
}

static inline uint32_t
scrambled(uint64_t number, int64_t seed)
{
	Random random = {number ^ (uint64_t) seed << 32};

	return (uint32_t) (random_next(&random) >> 32);
}

int32_t *
deal_folds(Host *host, const Answers *answers, int32_t folds, int64_t seed)
{
	Keyed *order = NEW_ARRAY(host, Keyed, answers->count);
	int32_t *fold_of = NEW_ARRAY(host, int32_t, answers->count);

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		order[i] = (Keyed){(uint64_t) (answers_are_classes(answers) ? answers->label[i] : 0) << 32 |
							   scrambled(answers->id_hash[i], seed),
						   i};
	sort_keyed(host, order, answers->count);
	for (int32_t first = 0, end = 0; first < answers->count; first = end)
	{
		/* Without an offset, all classes of one label would fall in the first fold. */
		uint64_t offset = scrambled((uint32_t) order[first].key, seed);

		while (end < answers->count && order[end].key >> 32 == order[first].key >> 32)
			poll_at(host, end++);
		for (int32_t i = first; i < end; poll_at(host, i++))
			order[i].key = (((uint64_t) (i - first) << 32) + offset) / (uint64_t) (end - first);
	}
	sort_keyed(host, order, answers->count);
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		fold_of[order[i].index] = (int32_t) ((int64_t) i * folds / answers->count);
	host_release(host, order);
	return fold_of;
}

/* The answers that are in none of the folds from "first" up to "end". */
static Answers
answers_outside(Host *host, const Answers *answers, const int32_t *fold_of, int32_t first,
				int32_t end)
{
	int32_t *position = NEW_ARRAY(host, int32_t, answers->count);
	int32_t count = 0;

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		position[count] = i;
		count += fold_of[i] < first || fold_of[i] >= end;
	}

	Answers selected = answers_select(host, answers, position, count);

	host_release(host, position);
	return selected;
}

TrainingSet
hold_out_fold(Host *host, const Answers *answers, const int32_t *fold_of, int32_t fold)
{
	Answers others = answers_outside(host, answers, fold_of, fold, fold + 1);
	TrainingSet set = {others, answers_means(host, &others), fold, .fold_of = fold_of};

	set.vertex = NEW_ARRAY(host, int32_t, answers->count - others.count);
	set.truth = NEW_ARRAY(host, int32_t, answers->count - others.count);
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		if (fold_of[i] != fold)
			continue;
		set.vertex[set.rows] = answers->vertex[i];
		set.truth[set.rows++] = i;
	}
	return set;
}

TrainingSet
hold_out_nothing(Host *host, const Dataset *dataset)
{
	const Answers *answers = &dataset->answers;
	const Attributes *attributes = dataset->attributes;
	TrainingSet set = {*answers, answers_means(host, answers), NO_FOLD,
					   .rows = attributes == NULL ? dataset->graph->vertices : 0};

	if (attributes == NULL)
		return set;
	set.vertex = NEW_ARRAY(host, int32_t, attributes->rows - answers->count);
	for (int32_t v = 0, next = 0; v < dataset->graph->vertices; poll_at(host, v++))
	{
		if (next < answers->count && answers->vertex[next] == v)
			next++;
		else if (attributes->row_of[v] >= 0)
			set.vertex[set.rows++] = v;
	}
	return set;
}

/* Edges are made before it is known whether there will be candidates, and need the same folds. */
static int32_t
largest_blend_fold(const Dataset *dataset)
{
	const Answers *answers = &dataset->answers;
	bool is_narrow = has_candidates(dataset) && !dataset->edges_are_made;
	double fitting = answers_are_classes(answers) && !is_narrow
						 ? (double) MOST_CELLS / answers->outputs
						 : INFINITY;

	return (int32_t) clamped(fitting, FEWEST_IN_FOLD, MOST_HELD_OUT);
}

TestSize
blend_test_size(const Dataset *dataset, int32_t enough)
{
	const Answers *answers = &dataset->answers;
	int32_t fold = largest_blend_fold(dataset);

	if (answers_are_classes(answers))
		enough = (int32_t) smaller_count(fold,
										 is_slow_to_label(dataset) ? ENOUGH_TESTED_SLOWLY : enough);
	return (TestSize){fold, enough, has_candidates(dataset)};
}

static int32_t
count_test_folds(const Answers *answers, int32_t largest_fold)
{
	return (int32_t) larger_count(FOLDS, answers->count / largest_fold + 1);
}

static int32_t *
deal_test_folds(Host *host, const Answers *answers, int32_t largest_fold, int64_t seed)
{
	return deal_folds(host, answers, count_test_folds(answers, largest_fold), seed);
}

static bool
folds_share_made_edges(const Dataset *dataset)
{
	return dataset->attributes != NULL && dataset->edges_are_made &&
		   dataset->attributes->rows > MOST_ROWS_FOR_OWN_EDGES;
}

static int32_t
count_testable_folds(const Dataset *dataset)
{
	return folds_share_made_edges(dataset) && dataset->answers.count >= FEWEST_TO_SPARE
			   ? FOLDS_TESTED_ON_SHARED_EDGES
			   : FOLDS;
}

/* A set's candidates take much memory, so we stop at twice the rows that should be enough. */
int
most_sets(const Dataset *dataset)
{
	TestSize size = blend_test_size(dataset, MOST_HELD_OUT);
	double rows =
		larger(dataset->answers.count, 1) / count_test_folds(&dataset->answers, size.largest_fold);

	return (int) smaller(count_testable_folds(dataset),
						 has_candidates(dataset) ? ceil(2 * size.enough / rows) : FOLDS);
}

Split
split_begin(Host *host, const Dataset *dataset, TestSize size)
{
	int64_t seed = dataset->solver->settings.seed;

	return (Split){dataset, size,
				   .fold_of = deal_test_folds(host, &dataset->answers, size.largest_fold, seed)};
}

/* Drop the rows that nothing could predict. */
static void
keep_examples(Split *self, TrainingSet *set)
{
	const Answers *answers = &self->dataset->answers;
	int32_t rows = set->rows;

	set->rows = 0;
	for (int32_t row = 0; row < rows; row++)
	{
		if (self->dataset->attributes == NULL && set->nearest[set->vertex[row]] == NO_CLASS)
			continue;

		bool is_dropped = !self->size.keeps_unseen && answers_are_classes(answers) &&
						  set->mean[answers->label[set->truth[row]]] == 0;

		set->vertex[set->rows] = set->vertex[row];
		set->truth[set->rows] = set->truth[row];
		set->rows += !is_dropped;
		self->unseen += is_dropped;
	}
	self->examples += set->rows;
}

bool
split_next(Host *host, Split *self, TrainingSet *set)
{
	const Dataset *dataset = self->dataset;

	while (self->next_fold < most_sets(dataset) && self->examples < self->size.enough)
	{
		*set = hold_out_fold(host, &dataset->answers, self->fold_of, self->next_fold++);
		set->is_for_test = true;
		if (dataset->attributes == NULL)
			find_nearest_labels(host, dataset, set);
		keep_examples(self, set);
		if (set->rows > 0)
			return true;
	}
	return false;
}

static Graph *
join_rows(Host *host, const Attributes *attributes, const Answers *seen,
		  const SolverSettings *settings)
{
	return graph_prepare(host,
						 join_alike_rows(host, attributes, find_weights(host, attributes, seen),
										 (uint64_t) settings->seed, settings->simd));
}

Graph *
make_edges(const Dataset *dataset, const SolverSettings *settings)
{
	Host *scope = dataset->host->open_scope(dataset->host);
	Answers seen = dataset->answers;

	if (folds_share_made_edges(dataset))
		seen = answers_outside(
			scope, &seen,
			deal_test_folds(scope, &seen, largest_blend_fold(dataset), settings->seed), 0,
			count_testable_folds(dataset));

	Graph *graph = join_rows(dataset->host, dataset->attributes, &seen, settings);

	scope->close_scope(scope);
	return graph;
}

bool
set_needs_own_edges(const Dataset *dataset, const TrainingSet *set)
{
	return dataset->edges_are_made && set->fold != NO_FOLD &&
		   !(set->is_for_test && folds_share_made_edges(dataset));
}

const Dataset *
dataset_for_set(Host *host, const Dataset *dataset, const TrainingSet *set)
{
	if (!set_needs_own_edges(dataset, set))
		return dataset;

	Dataset *own = NEW_ARRAY(host, Dataset, 1);

	*own = *dataset;
	own->host = host;
	own->graph = join_rows(host, dataset->attributes, &set->answers, &dataset->solver->settings);
	own->solver = label_solver_create(host, own->graph, &dataset->solver->settings);
	return own;
}

SetGroup
first_set_group(const Dataset *dataset, bool held_out)
{
	Host *host = dataset->host;
	Host *scope = host->open_scope(host);

	return (SetGroup){scope,
					  dataset,
					  1,
					  {hold_out_nothing(scope, dataset)},
					  dataset,
					  .fold_of = held_out ? deal_folds(host, &dataset->answers, FOLDS,
													   dataset->solver->settings.seed)
										  : NULL};
}

void
next_set_group(SetGroup *self)
{
	const Dataset *whole = self->whole;

	/* Folds of classes go one by one, as in the releases whose settings users have saved. */
	int most = answers_are_classes(&whole->answers) || whole->edges_are_made ? 1 : FOLDS;

	self->scope->close_scope(self->scope);
	self->scope = whole->host->open_scope(whole->host);
	for (self->count = 0; self->fold_of != NULL && self->next_fold < FOLDS && self->count < most;)
	{
		self->sets[self->count] =
			hold_out_fold(self->scope, &whole->answers, self->fold_of, self->next_fold++);
		self->count += self->sets[self->count].rows > 0;
	}
	if (self->count > 0)
		self->dataset = dataset_for_set(self->scope, whole, self->sets);
}
