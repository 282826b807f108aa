/*
 * split.c
 *	  Decide which answers are held out, to test what the others predict.
 */
#include "core/learn/split.h"

#include "core/graph/builder.h"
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

/*
 * A table's test goes on until it should have met so many rows outside the commonest class, and
 * groups.
 */
#define ENOUGH_UNCOMMON 200
#define ENOUGH_GROUPS 1000

/* A test by time leaves at least this share of the answers to learn from. */
#define EARLIEST_SHARE 0.5

void
find_nearest_labels(Host *host, const Dataset *dataset, TrainingSet *set)
{
	if (set->nearest == NULL && answers_are_classes(&set->answers))
		set->nearest = scan_nearest_labels(host, dataset->graph, &set->answers);
}

TrainingSet
hold_out_fold(Host *host, const Answers *answers, const Folds *folds, int32_t fold)
{
	bool *has = NEW_ARRAY(host, bool, answers->count);
	int32_t rows = 0;

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		has[i] = fold_learns_from(folds, fold, answers, i);
		rows += folds->of[i] == fold;
	}

	Answers others = answers_filter(host, answers, has);
	TrainingSet set = {others, answers_means(host, &others), fold, .has = has};

	set.vertex = NEW_ARRAY(host, int32_t, rows);
	set.truth = NEW_ARRAY(host, int32_t, rows);
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		if (folds->of[i] != fold)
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

static bool
is_clustered(const Answers *answers)
{
	return answers->holdout.keeps_groups_whole || answers->holdout.time != NULL;
}

/* Rare classes, and rows that come in groups or in stretches of time, each tell less. */
static double
rows_per_insight(const Dataset *dataset, int32_t enough)
{
	const Answers *answers = &dataset->answers;

	if (dataset->attributes == NULL)
		return 1;
	if (is_clustered(answers))
		return INFINITY;

	double *share = answers_means(dataset->host, answers);
	double commonest = 0;

	for (int32_t k = 0; k < answers->outputs; poll_at(dataset->host, k++))
		commonest = larger(commonest, share[k]);
	host_release(dataset->host, share);
	return larger(ENOUGH_UNCOMMON / larger((1 - commonest) * enough, 1), 1);
}

TestSize
blend_test_size(const Dataset *dataset, int32_t enough)
{
	int32_t fold = largest_blend_fold(dataset);

	if (answers_are_classes(&dataset->answers))
	{
		enough = is_slow_to_label(dataset) ? ENOUGH_TESTED_SLOWLY : enough;
		enough = (int32_t) smaller(fold, enough * rows_per_insight(dataset, enough));
	}
	return (TestSize){fold, enough};
}

/* Folds of groups are few and large, since a sample of many groups tells more than a few whole. */
static int32_t
count_test_folds(const Answers *answers, int32_t largest_fold)
{
	if (is_clustered(answers))
		return FOLDS;
	return (int32_t) larger_count(FOLDS, answers->count / largest_fold + 1);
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
	if (!has_candidates(dataset))
		return count_testable_folds(dataset);

	TestSize size = blend_test_size(dataset, MOST_HELD_OUT);
	double rows =
		larger(dataset->answers.count, 1) / count_test_folds(&dataset->answers, size.largest_fold);

	return (int) smaller(count_testable_folds(dataset), ceil(2 * size.enough / rows));
}

static Folds
deal_test_folds(Host *host, const Dataset *dataset, int32_t largest_fold, int64_t seed)
{
	const Answers *answers = &dataset->answers;
	double share = answers->holdout.latest_share;

	if (answers->holdout.time == NULL)
		return (Folds){
			FOLDS, .of = deal_folds(host, answers, count_test_folds(answers, largest_fold), seed)};
	if (answers->holdout.keeps_groups_whole)
		return deal_latest_groups(host, answers, share, seed);
	return deal_latest(host, answers, share, (int) clamped((1 - EARLIEST_SHARE) / share, 1, FOLDS));
}

Split
split_begin(Host *host, const Dataset *dataset, TestSize size)
{
	const Answers *answers = &dataset->answers;
	Split self = {dataset, size,
				  deal_test_folds(host, dataset, size.largest_fold, dataset->solver->settings.seed),
				  .most_in_set = size.largest_fold};

	self.folds.count = (int) smaller_count(self.folds.count, most_sets(dataset));
	if (!is_clustered(answers))
		return self;

	/* Few groups, or few stretches of time, must all have their say. */
	double units = self.folds.are_by_time ? 1 : count_units(host, answers, NULL, answers->count);
	double sets =
		clamped(floor((double) FOLDS * ENOUGH_GROUPS / units), 1, larger(self.folds.count, 1));

	self.most_in_set = (int32_t) ceil(larger(size.enough, size.largest_fold) / sets);
	return self;
}

/* Drop the rows that nothing could predict, and those that are too many. */
static void
keep_examples(Split *self, TrainingSet *set)
{
	int32_t rows = set->rows;
	int32_t room = self->size.enough + self->size.largest_fold - self->examples;
	int32_t wanted = (int32_t) smaller_count(rows, smaller_count(self->most_in_set, room));

	set->rows = 0;
	for (int32_t i = 0; i < wanted && set->answers.count > 0; i++)
	{
		int32_t row = sampled(i, wanted, rows);

		set->vertex[set->rows] = set->vertex[row];
		set->truth[set->rows] = set->truth[row];
		set->rows +=
			self->dataset->attributes != NULL || set->nearest[set->vertex[row]] != NO_CLASS;
	}
	self->examples += set->rows;
}

bool
split_next(Host *host, Split *self, TrainingSet *set)
{
	const Dataset *dataset = self->dataset;

	while (self->next_fold < self->folds.count && self->examples < self->size.enough)
	{
		*set = hold_out_fold(host, &dataset->answers, &self->folds, self->next_fold++);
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
make_no_edges(Host *host, int32_t vertices)
{
	Hypergraph graph = {.vertices = vertices, .costs = NEW_ZEROED(host, CutCost, 1)};

	hypergraph_build(host, &graph, &(EdgeRows){0}, 0, &(EdgeConflict){0});
	return graph_prepare(host, graph);
}

Graph *
make_edges(const Dataset *dataset, const SolverSettings *settings)
{
	Host *scope = dataset->host->open_scope(dataset->host);
	Answers seen = dataset->answers;

	if (folds_share_made_edges(dataset))
	{
		Folds folds = deal_test_folds(scope, dataset, largest_blend_fold(dataset), settings->seed);
		bool *is_untested = NEW_ARRAY(scope, bool, seen.count);

		for (int32_t i = 0; i < seen.count; poll_at(scope, i++))
			is_untested[i] = folds.of[i] == NO_FOLD || folds.of[i] >= count_testable_folds(dataset);
		seen = answers_filter(scope, &seen, is_untested);
	}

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

	SetGroup self = {scope, dataset, 1, {hold_out_nothing(scope, dataset)}, .whole = dataset};

	if (held_out && dataset->answers.holdout.is_strict)
		self.folds = deal_latest(host, &dataset->answers, 1.0 / FOLDS, FOLDS - 1);
	else if (held_out)
		self.folds = (Folds){FOLDS, .of = deal_folds(host, &dataset->answers, FOLDS,
													 dataset->solver->settings.seed)};
	return self;
}

void
next_set_group(SetGroup *self)
{
	const Dataset *whole = self->whole;

	/* Folds of classes go one by one, as in the releases whose settings users have saved. */
	int most = answers_are_classes(&whole->answers) || whole->edges_are_made ? 1 : FOLDS;

	self->scope->close_scope(self->scope);
	self->scope = whole->host->open_scope(whole->host);
	for (self->count = 0; self->next_fold < self->folds.count && self->count < most;)
	{
		self->sets[self->count] =
			hold_out_fold(self->scope, &whole->answers, &self->folds, self->next_fold++);
		self->count += self->sets[self->count].rows > 0;
	}
	if (self->count > 0)
		self->dataset = dataset_for_set(self->scope, whole, self->sets);
}
