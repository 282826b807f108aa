/*
 * fill_in.c
 *	  Predict a class, some tags or a number for the rows of a table.
 */
#include "core/learn/fill_in.h"

#include "core/learn/blend_predictor.h"
#include "core/learn/rare_tags.h"

/* Of held-out rows, no more than this are measured, nor more than so many probabilities. */
#define MOST_MEASURED 100000
#define MOST_PROBABILITIES 1000000

/*
 * Choose the held-out rows to measure.  Folds that ignore the times would tell less than the test.
 */
static void
begin_measuring(Results *results, const Folds *folds, int32_t width)
{
	const Dataset *dataset = results->dataset;
	const Answers *answers = &dataset->answers;
	Host *host = results->host;

	if (folds->count == 0 || folds->are_by_time != (answers->holdout.time != NULL))
		return;

	int32_t wanted =
		(int32_t) smaller(smaller_count(answers->count, MOST_MEASURED),
						  larger(MOST_PROBABILITIES / larger(width, 1), FEWEST_TO_FIT));
	int32_t *position = NEW_ARRAY(host, int32_t, wanted);
	int32_t *place = NEW_ARRAY(host, int32_t, dataset->attributes->rows);
	int32_t count = 0;

	for (int32_t row = 0; row < dataset->attributes->rows; poll_at(host, row++))
		place[row] = -1;
	for (int32_t i = 0; i < wanted; poll_at(host, i++))
	{
		position[count] = sampled(i, wanted, answers->count);
		if (folds->of[position[count]] == NO_FOLD)
			continue;
		place[answers->row[position[count]]] = count;
		count++;
	}
	results->place = place;
	results->tested = NEW_ARRAY(host, Tested, 1);
	*results->tested = tested_create(host, answers, position, count, has_candidates(dataset));
}

/* These come before the blend's plan, which then knows what room they leave. */
static Results
begin_results(const Dataset *dataset, FillRequest wanted, int32_t length)
{
	Host *host = dataset->host;
	const Answers *answers = &dataset->answers;
	int32_t rows = dataset->attributes->rows;
	Results self = {host, dataset, .only_output = wanted.positive};

	if (answers->number == NULL)
	{
		self.list = shortlist_create(host, rows, length,
									 answers->start != NULL && wanted.top == 0 ? LIKELY : INFINITY);
		self.odds = answers_are_classes(answers) ? NEW_ZEROED(host, Odds, rows) : NULL;
		return self;
	}
	self.estimates = NEW_ARRAY(host, Estimate, rows);
	for (int32_t row = 0; row < rows; poll_at(host, row++))
		self.estimates[row] = (Estimate){NAN, NAN, NAN};
	return self;
}

FilledIn
fill_in(Dataset dataset, FillRequest wanted, SolveLog *log)
{
	Host *host = dataset.host;
	const Objective *objective = objective_for(&dataset.answers);
	int32_t length = (int32_t) smaller_count(larger_count(wanted.top, 1), dataset.answers.outputs);
	BlendRequest request = {.settings = {.beta = NAN, .readout = READOUT_BLEND}};
	Results results = begin_results(&dataset, wanted, length);
	RareTags rare = {0};
	Predictor predictor;

	if (objective == &tag_objective)
		results.label_of = set_rare_tags_apart(&dataset, length, wanted.positive, &rare);
	blend_predictor(&predictor, &dataset, request, log);
	predictor.best_wanted = length;

	const Blend *blend = predictor.blend;
	SelfTest *test = predictor.test;
	EdgeWorth edges = wanted.may_ask_for_edges
						  ? judge_edges(&dataset, &test->tested,
										blend_test_size(&dataset, objective->enough_tested))
						  : EDGES_ADD_NOTHING;

	if (edges != EDGES_ADD_NOTHING)
		return (FilledIn){.edges = edges};
	if (rare.answers.outputs > 0)
		rare_tags_fit(&rare, &dataset, test->tallies, (int) blend->kinds.count);
	for (int64_t i = 0; results.label_of != NULL && i < test->by_output.count; poll_at(host, i++))
		test->by_output.items[i].tag = results.label_of[test->by_output.items[i].tag];
	results.mixes = blend->mixes;

	SetGroup group = first_set_group(&dataset, wanted.held_out);

	if (test->tested.count > 0)
		begin_measuring(&results, &group.folds, test->tested.width);
	for (; group.count > 0; next_set_group(&group))
	{
		predictor.methods->visit_scores(&predictor, &group, objective->take, &results);
		if (rare.answers.outputs > 0)
			rare_tags_offer(&rare, &group, &results);
	}
	blend_predictor_release(&predictor);
	if (results.list != NULL)
		shortlist_finish(results.list);
	if (objective->end != NULL)
		objective->end(&results);
	return (FilledIn){edges,
					  results.list,
					  results.estimates,
					  describe_test(host, test, blend, &dataset.answers),
					  predictor.outcome,
					  results.tested != NULL ? *results.tested : test->tested,
					  results.label_of,
					  dataset.trees == TREES_LACK_ROOM || dataset.scoring == SCORE_AS_RELEASED};
}
