/*
 * fill_in.c
 *	  Predict a class, some tags or a number for the rows of a table.
 */
#include "core/learn/fill_in.h"

#include "core/learn/blend_predictor.h"
#include "core/learn/rare_tags.h"

FilledIn
fill_in(Dataset dataset, int64_t top, bool held_out, SolveLog *log)
{
	Host *host = dataset.host;
	const Objective *objective = objective_for(&dataset.answers);
	int32_t length = (int32_t) smaller_count(larger_count(top, 1), dataset.answers.outputs);
	BlendRequest request = {.settings = {.beta = NAN, .readout = READOUT_BLEND}};
	Results results = {host, .dataset = &dataset};
	RareTags rare = {0};
	Predictor predictor;

	if (objective != &number_objective)
		results.list =
			shortlist_create(host, dataset.attributes->rows, length,
							 objective == &tag_objective && top == 0 ? LIKELY : INFINITY);
	if (objective == &tag_objective)
		results.label_of = set_rare_tags_apart(&dataset, length, &rare);
	blend_predictor(&predictor, &dataset, request, log);
	predictor.best_wanted = length;

	const Blend *blend = predictor.blend;
	SelfTest *test = predictor.test;

	if (rare.answers.outputs > 0)
		rare_tags_fit(&rare, &dataset, test->tallies, (int) blend->kinds.count);
	for (int64_t i = 0; results.label_of != NULL && i < test->by_output.count; poll_at(host, i++))
		test->by_output.items[i].tag = results.label_of[test->by_output.items[i].tag];
	results.mixes = blend->mixes;
	if (objective == &class_objective)
		results.odds = NEW_ZEROED(host, Odds, dataset.attributes->rows);
	if (objective == &number_objective)
		results.estimates = NEW_ARRAY(host, Estimate, dataset.attributes->rows);
	for (SetGroup group = first_set_group(&dataset, held_out); group.count > 0;
		 next_set_group(&group))
	{
		predictor.methods->visit_scores(&predictor, &group, objective->take, &results);
		if (rare.answers.outputs > 0)
			rare_tags_offer(&rare, &group, results.list);
	}
	blend_predictor_release(&predictor);
	if (results.list != NULL)
		shortlist_finish(results.list);
	if (objective->end != NULL)
		objective->end(&results);
	return (FilledIn){results.list, results.estimates,
					  describe_test(host, test, blend, &dataset.answers), predictor.outcome};
}
