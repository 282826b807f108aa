/*
 * tags.c
 *	  Tags: each has a probability of its own, by a logistic regression.
 *
 * Its inputs are the log odds of the tag among all known rows, and what each kind would add to
 * those.
 */
#include "core/learn/objective/objective.h"

/* A weight is drawn to this multiple of the usual one, since the evidence is damped. */
#define USUAL_MULTIPLE 1.5

#define WEIGHT_STRENGTH 1.0
#define BASE_RATE_STRENGTH 5.0

/* The change in the log odds, while it is small.  A large one counts for less. */
static inline double
damped(const Mix *mix, const Kind *kind, double evidence)
{
	return kind->is_log_odds ? evidence
							 : copysign(log(1 + fabs(mix->steepness * evidence)), evidence);
}

static double
combine_tag(const Mix *mix, const float *evidence, Kinds kinds)
{
	double odds = *mix->bias;

	for (int j = 0; j < kinds.count; j++)
		odds += mix->weight[j] > 0 ? mix->weight[j] * damped(mix, &kinds.items[j], evidence[j]) : 0;
	return 1 / (1 + exp(-odds));
}

static void
fit_tag(Host *host, const Examples *examples, Mix *mix, double *score)
{
	int kinds = examples->kinds;
	double base_odds = log_odds_of_share(*examples->mean, examples->answers->count);
	double rate = 1 / (1 + exp(-base_odds));
	float *inputs = NEW_ARRAY(host, float, (int64_t) (kinds + 1) * examples->count);
	int32_t *truth = NEW_ARRAY(host, int32_t, examples->count);
	WeightPrior *priors = NEW_ARRAY(host, WeightPrior, kinds + 1);
	double *weight = NEW_ARRAY(host, double, kinds + 1);

	mix->steepness = 1 / (rate * (1 - rate));
	for (int j = 0; j < kinds; j++)
		priors[j] =
			(WeightPrior){USUAL_MULTIPLE * examples->kind[j].usual_weight, WEIGHT_STRENGTH, false};
	priors[kinds] = (WeightPrior){1, BASE_RATE_STRENGTH, false};
	for (int64_t e = 0, next = 0; e < examples->count; e++)
	{
		for (int j = 0; j < kinds; j++)
			inputs[next++] =
				(float) damped(mix, &examples->kind[j], examples->evidence[e * kinds + j]);
		inputs[next++] = (float) base_odds;
		truth[e] = example_output(examples, (int32_t) e) > 0;
	}
	*mix->bias = logistic_fit(
		host,
		(SoftmaxProblem){examples->count, .kinds = kinds + 1, inputs, truth, .priors = priors},
		weight, deal_refits(host, examples), score);
	*mix->bias += weight[kinds] * base_odds;
	host_copy(host, mix->weight, weight, kinds, sizeof(double));
	for (int64_t e = 0; e < examples->count; e++)
		score[e] = 1 / (1 + exp(-score[e]));
}

static void
judge_tag(Host *host, const Examples *examples, const double *score, Tally *tally)
{
	for (int32_t e = 0; e < examples->count; e++)
	{
		bool is_true = example_output(examples, e) > 0;

		tally->right += score[e] > LIKELY && is_true;
		tally->wrong += (score[e] > LIKELY) != is_true;
		if (tally->verdicts != NULL)
			verdict_add(&tally->verdicts[e], score[e], is_true);
	}
	host->poll(host);
}

static void
record_tag(Host *host, const Examples *examples, const double *score, Mix *mix, Tested *tested)
{
	(void) mix;
	for (int32_t e = 0; e < examples->count; poll_at(host, e++))
		probabilities_of(tested, e)[examples->first_output] = (float) score[e];
}

/* F1 is 2 J / (1 + J), where J is the share that is right, and so has its error from J's. */
static FitRow
summarize_tags(const Answers *answers, const Tally *tally)
{
	double right = tally->verdicts != NULL ? 0 : (double) tally->right;
	double all = tally->verdicts != NULL ? 0 : right + (double) tally->wrong;

	(void) answers;
	for (int32_t e = 0; tally->verdicts != NULL && e < tally->tested; e++)
	{
		right += verdict_hits(&tally->verdicts[e]) / 2;
		all += verdict_tries(&tally->verdicts[e]) - verdict_hits(&tally->verdicts[e]) / 2;
	}

	double share = all > 0 ? right / all : NAN;

	return (FitRow){.accuracy = 2 * share / (1 + share),
					NAN,
					2 * accuracy_standard_error(right, all) / squared(1 + share)};
}

static void
take_tag(void *state, const ScoreColumn *column)
{
	const Results *self = state;

	for (int32_t i = 0; i < column->rows; poll_at(self->host, i++))
	{
		int32_t row = self->dataset->attributes->row_of[column->vertex[i]];
		int32_t tag = self->label_of[column->output];
		int64_t place = tested_place(self, row);

		if (self->only_output == NO_CLASS || tag == self->only_output)
			shortlist_offer(self->list, row, (Ranked){column->score[i], tag});
		if (place < 0)
			continue;

		int64_t cell = place * self->tested->width + column->output;

		self->tested->probability[cell] = (float) column->score[i];
		verdict_add(&self->tested->verdicts[place], column->score[i], self->tested->has_tag[cell]);
	}
}

const Objective tag_objective = {
	.enough_tested = 2500, /* more than for classes, since most tags are rare */
	.fit = fit_tag,
	.combine = combine_tag,
	.judge = judge_tag,
	.summarize = summarize_tags,
	.record = record_tag,
	.take = take_tag,
};
