/*
 * predictor.c
 *	  All that decides the predictions: a blend of evidence, or else a single setting.
 */
#include "core/learn/predictor.h"

#define SORT_NAME sort_contributions
#define SORT_ITEM Contribution
#define SORT_BEFORE(a, b)                                                                          \
	((a).vertex != (b).vertex	? (a).vertex < (b).vertex                                          \
	 : (a).amount != (b).amount ? (a).amount > (b).amount                                          \
								: (a).edge < (b).edge)
#include "core/base/sort_template.h"

Prediction *
predictor_predict(Predictor *self, bool held_out)
{
	const Dataset *dataset = self->dataset;
	Prediction *of_vertex =
		predictions_begin(dataset->host, dataset->graph->vertices, &dataset->answers);

	for (SetGroup group = first_set_group(dataset, held_out); group.count > 0;
		 next_set_group(&group))
	{
		const TrainingSet *set = group.sets;

		for (int32_t row = 0; set->fold != NO_FOLD && row < set->rows; poll_at(group.scope, row++))
			of_vertex[set->vertex[row]] = NO_PREDICTION;
		self->methods->predict(self, &group, of_vertex);
	}
	return of_vertex;
}

void
predictor_visit_scores(Predictor *self, bool held_out, ScoreVisitor visit, void *state)
{
	for (SetGroup group = first_set_group(self->dataset, held_out); group.count > 0;
		 next_set_group(&group))
		self->methods->visit_scores(self, &group, visit, state);
}

Explanation
predictor_explain(Predictor *self, const bool *subject)
{
	const Dataset *dataset = self->dataset;
	Explanation found = {dataset->host, .subject = subject};

	found.predictions = predictions_begin(found.host, dataset->graph->vertices, &dataset->answers);
	for (SetGroup group = first_set_group(dataset, false); group.count > 0; next_set_group(&group))
		self->methods->explain(self, &group, &found);
	sort_contributions(found.host, found.contributions.items, found.contributions.count, NULL);
	return found;
}

double
predictor_confidence(const Predictor *self, const Prediction *prediction)
{
	double chance =
		prediction->class_id != NO_CLASS ? self->methods->confidence(self, prediction) : NAN;

	return prediction->given && !isnan(chance) ? 1 : chance;
}
