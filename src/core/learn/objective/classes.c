/*
 * classes.c
 *	  Classes: a softmax of the scores gives their probabilities.
 */
#include "core/base/sort.h"
#include "core/learn/objective/objective.h"

/*
 * A kind with a usual weight of 0 helps where labels are many or classes uneven.  Elsewhere it is
 * mostly noise, and so is drawn to 0 more strongly.
 */
#define PRIOR_STRENGTH 0.1
#define STRENGTH_AT_ZERO 0.5

/* The fit ends this near its least loss. */
#define LEAST_GAIN 1e-4

/* With candidates, so many of the commonest classes have a bias each, and the rest share one. */
#define OWN_BIASES 32

/* Dear kinds are dropped until that would raise the loss by more than chance would. */
#define WORTHWHILE_GAIN 2
#define STRENGTH_TO_DROP 1e9

#define SHRINKAGE_BITS 12

static int32_t
best_class(const double *score, int32_t classes, int32_t if_tied)
{
	int32_t best = if_tied;

	for (int32_t k = 0; k < classes; k++)
		best = score[k] > score[best] ? k : best;
	return best;
}

/*
 * The derivative, by the factor, of the loss of these scores when they are multiplied by it.  We
 * count as if one more label had been wrong, since a sample with no errors does not rule them out.
 */
static double
loss_slope(Host *host, const SoftmaxProblem *problem, const double *scores, double factor)
{
	double smoothing = 1.0 / (problem->count + 2);
	double slope = 0;
	int64_t work = 0;

	for (int32_t e = 0; e < problem->count; e++, scores += problem->classes)
	{
		if (problem->ignored[e])
			continue;

		double top = scores[best_class(scores, problem->classes, 0)];
		double total = 0;
		double weighted = 0;
		double others = -scores[problem->truth[e]];

		for (int32_t k = 0; k < problem->classes; k++)
		{
			double odds = exp(factor * (scores[k] - top));

			total += odds;
			weighted += odds * scores[k];
			others += scores[k];
		}
		slope += weighted / total - (1 - smoothing) * scores[problem->truth[e]] -
				 smoothing * others / (problem->classes - 1);
		poll_after(host, &work, problem->classes);
	}
	return slope;
}

/*
 * A fit to few labels is surer than it should be, and its scores of unseen examples show by how
 * much.  Returns the factor from 1/2 to 1 for which their loss, plus (1 - factor)^2, is least.
 */
static double
find_shrinkage(Host *host, const SoftmaxProblem *problem, const double *unseen)
{
	double factor = 1;

	for (int halvings = 2; halvings < SHRINKAGE_BITS; halvings++)
	{
		double lower = factor - ldexp(1, -halvings);

		if (loss_slope(host, problem, unseen, lower) > 2 * (1 - lower))
			factor = lower;
	}
	return factor;
}

/*
 * If each group of vertices has just one label, no held-out label can be predicted, and yet the
 * evidence is good.  So the weights keep a total that is about as large as their standard error.
 * That is too little to make a prediction confident, but enough to decide between even classes.
 */
static void
keep_some_weight(const Examples *examples, double *weight)
{
	double lacking = 2 / sqrt(larger(examples->count, 1));

	for (int j = 0; j < examples->kinds; j++)
		lacking -= weight[j];
	for (int j = 0; j < examples->kinds; j++)
		weight[j] += larger(lacking, 0) / examples->kinds;
}

/* The kind with the least weight that is not 0, or -1 if there is only one. */
static int
lightest_kind(const double *weight, int kinds)
{
	int lightest = -1;
	int count = 0;

	for (int j = 0; j < kinds; j++)
	{
		count += weight[j] > 0;
		lightest = weight[j] > 0 && (lightest < 0 || weight[j] < weight[lightest]) ? j : lightest;
	}
	return count > 1 ? lightest : -1;
}

/* Pin the lightest weights to 0, for as long as the others can make up for them. */
static void
drop_idle_kinds(Host *host, SoftmaxProblem problem, WeightPrior *priors, double loss,
				double *parameters)
{
	double *trial = NEW_ARRAY(host, double, count_parameters(&problem));

	for (int idle; (idle = lightest_kind(parameters, problem.kinds)) >= 0;)
	{
		WeightPrior before = priors[idle];

		host_copy(host, trial, parameters, count_parameters(&problem), sizeof(double));
		trial[idle] = 0;
		priors[idle] = (WeightPrior){0, STRENGTH_TO_DROP, false};
		if (softmax_fit(host, &problem, REFIT_GAIN, trial) > loss + WORTHWHILE_GAIN)
		{
			priors[idle] = before;
			return;
		}
		for (int32_t i = 0; i < count_parameters(&problem); poll_at(host, i++))
			parameters[i] =
				i < problem.kinds && priors[i].strength == STRENGTH_TO_DROP ? 0 : trial[i];
	}
}

/* The output that stands for a class in an example. */
static inline int32_t
output_of(const Examples *examples, int32_t example, int32_t class_id)
{
	return examples->candidates != NULL ? lane_of_class(&examples->candidates[example], class_id)
										: class_id;
}

static inline int32_t
true_output(const Examples *examples, int32_t example)
{
	return output_of(examples, example, examples->answers->label[examples->truth[example]]);
}

/* Returns the bias of each class, and then that of the others. */
static const uint8_t *
share_biases(Host *host, const Examples *examples, SoftmaxProblem *problem)
{
	int32_t classes = examples->answers->outputs;
	Ranked *commonest = NEW_ARRAY(host, Ranked, classes);
	uint8_t *of_class = NEW_ARRAY(host, uint8_t, (int64_t) classes + 1);
	uint8_t *of_output = NEW_ARRAY(host, uint8_t, (int64_t) examples->count * examples->outputs);

	rank_values(host, commonest, examples->mean, classes);
	for (int32_t rank = 0; rank < classes; poll_at(host, rank++))
		of_class[commonest[rank].index] = (uint8_t) smaller_count(rank, OWN_BIASES);
	of_class[classes] = OWN_BIASES + 1;
	problem->biases = OWN_BIASES + 2;
	problem->bias_of = of_output;
	for (int32_t e = 0; e < examples->count; e++)
	{
		for (int lane = 0; lane <= CANDIDATES; lane++)
			*of_output++ =
				of_class[lane < CANDIDATES ? examples->candidates[e].class_id[lane] : classes];
	}
	return of_class;
}

static void
fit_classes(Host *host, const Examples *examples, Mix *mix, double *score)
{
	int kinds = examples->kinds;
	WeightPrior *priors = NEW_ARRAY(host, WeightPrior, kinds);
	int32_t *truth = NEW_ARRAY(host, int32_t, examples->count);
	SoftmaxProblem problem = {
		examples->count, examples->outputs,	  kinds,		   examples->evidence,
		truth,			 examples->is_unseen, .priors = priors};
	const uint8_t *shared =
		examples->candidates != NULL ? share_biases(host, examples, &problem) : NULL;
	double *parameters = NEW_ZEROED(host, double, count_parameters(&problem));

	for (int j = 0; j < kinds; j++)
	{
		parameters[j] = examples->kind[j].usual_weight;
		priors[j] = (WeightPrior){parameters[j],
								  parameters[j] > 0 ? PRIOR_STRENGTH : STRENGTH_AT_ZERO, false};
	}
	for (int32_t e = 0; e < examples->count; e++)
		truth[e] = true_output(examples, e);

	double loss = softmax_fit(host, &problem, LEAST_GAIN, parameters);

	if (examples->is_dear)
		drop_idle_kinds(host, problem, priors, loss, parameters);
	softmax_score_apart(host, problem, deal_refits(host, examples), parameters, score);

	double shrinkage = find_shrinkage(host, &problem, score);

	for (int j = 0; j < kinds; j++)
		mix->weight[j] = shrinkage * parameters[j];
	for (int32_t k = 0; k < examples->answers->outputs + (shared != NULL); poll_at(host, k++))
		mix->bias[k] = shrinkage * parameters[kinds + (shared != NULL ? shared[k] : k)];
	for (int64_t i = 0; i < (int64_t) examples->count * examples->outputs; poll_at(host, i++))
		score[i] *= shrinkage;
	keep_some_weight(examples, mix->weight);
}

/* Scores that say nothing guess the commonest class.  "The others" are never predicted. */
static void
judge_classes(Host *host, const Examples *examples, const double *score, Tally *tally)
{
	int32_t commonest = best_class(examples->mean, examples->answers->outputs, 0);
	int32_t choices = examples->outputs - (examples->candidates != NULL);
	int64_t work = 0;

	for (int32_t e = 0; e < examples->count; e++, score += examples->outputs)
	{
		int32_t best = best_class(score, choices, output_of(examples, e, commonest));

		tally->right += best < choices ? best == true_output(examples, e)
									   : commonest == examples->answers->label[examples->truth[e]];
		poll_after(host, &work, examples->outputs);
	}
}

static FitRow
summarize_classes(const Answers *answers, const Tally *tally)
{
	(void) answers;
	return (FitRow){.accuracy = (double) tally->right / tally->tested,
					NAN,
					accuracy_standard_error((double) tally->right, tally->tested)};
}

static void
record_classes(Host *host, const Examples *examples, const double *score, Mix *mix, Tested *tested)
{
	for (int64_t i = 0; i < (int64_t) examples->count * examples->outputs; poll_at(host, i++))
		tested->probability[i] = (float) score[i];
	for (int32_t e = 0; examples->candidates != NULL && e < examples->count; e++)
	{
		tested->candidates[e] = examples->candidates[e];
		probabilities_of(tested, e)[CANDIDATES] -= (float) log(tested->outputs - CANDIDATES);
	}
	tested_take_softmax(host, tested);

	/* Without a table, the scores are returned too, and their softmax must be the confidence. */
	if (examples->dataset->attributes == NULL)
		return;
	mix->tempering = tempering_fit(host, tested);
	temper_tested(host, mix->tempering, tested);
}

static inline void
record_score(Tested *tested, int32_t place, const ScoreColumn *column, int32_t i)
{
	if (column->output < tested->width)
		probabilities_of(tested, place)[column->output] = (float) column->score[i];
	if (tested->candidates != NULL && column->output < CANDIDATES)
		tested->candidates[place].class_id[column->output] = column_output(column, i);
}

static inline void
add_odds(Odds *odds, double score, const ScoreColumn *column)
{
	if (column->output == 0)
	{
		*odds = (Odds){score, column->copies, column->copies};
		return;
	}

	double ratio = exp(-fabs(score - odds->best));

	if (score > odds->best)
		*odds = (Odds){score, column->copies + odds->total * ratio,
					   column->copies + odds->squares * squared(ratio)};
	else
		*odds = (Odds){odds->best, odds->total + column->copies * ratio,
					   odds->squares + column->copies * squared(ratio)};
}

/* A class that is not among a row's candidates has the score that follows theirs. */
static inline bool
scores_only_output(const Results *self, const ScoreColumn *column, int32_t i, int32_t row)
{
	if (column->class_of != NULL && column->output == CANDIDATES)
		return self->list->best[row].index < 0;
	return column_output(column, i) == self->only_output;
}

static void
take_class(void *state, const ScoreColumn *column)
{
	const Results *self = state;

	for (int32_t i = 0; i < column->rows; poll_at(self->host, i++))
	{
		int32_t row = self->dataset->attributes->row_of[column->vertex[i]];
		double score = column->score[i];

		add_odds(&self->odds[row], score, column);
		if (tested_place(self, row) >= 0)
			record_score(self->tested, self->place[row], column, i);
		if (self->only_output == NO_CLASS)
			shortlist_offer(self->list, row, (Ranked){score, column_output(column, i)});
		else if (scores_only_output(self, column, i, row))
			shortlist_offer(self->list, row, (Ranked){score, self->only_output});
	}
}

/* Turn the scores in the sorted list into probabilities. */
static void
end_classes(Results *self)
{
	Ranked *entry = self->list->best;

	for (int32_t row = 0; row < self->list->rows; row++)
	{
		Odds odds = self->odds[row];

		for (int32_t i = 0; i < self->list->length; i++, entry++)
		{
			if (entry->index >= 0)
				entry->value = tempered(self->mixes->tempering,
										(Peak){1 / odds.total, odds.squares / squared(odds.total)},
										exp(entry->value - odds.best) / odds.total);
			poll_at(self->host, entry - self->list->best);
		}
	}
	if (self->tested != NULL)
	{
		tested_take_softmax(self->host, self->tested);
		temper_tested(self->host, self->mixes->tempering, self->tested);
	}
	host_release(self->host, self->odds);
}

const Objective class_objective = {
	.enough_tested = 1000,
	.fit = fit_classes,
	.judge = judge_classes,
	.summarize = summarize_classes,
	.record = record_classes,
	.take = take_class,
	.end = end_classes,
};
