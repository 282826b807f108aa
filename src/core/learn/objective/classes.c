/*
 * classes.c
 *	  Classes: a softmax of the scores gives their probabilities.
 */
#include "core/learn/objective/objective.h"
#include "core/learn/objective/softmax.h"

/*
 * A kind with a usual weight of 0 helps where labels are many or classes uneven.  Elsewhere it is
 * mostly noise, and so is drawn to 0 more strongly.
 */
#define PRIOR_STRENGTH 0.1
#define STRENGTH_AT_ZERO 0.5

/* The fit ends this near its least loss.  A refit starts from there, and needs fewer digits. */
#define LEAST_GAIN 1e-4
#define REFIT_GAIN 0.01

#define REFITS 5
#define SHRINKAGE_BITS 12

/* Score each part of the examples by a fit to the other parts. */
static void
score_unseen(Host *host, SoftmaxProblem problem, const double *fitted, double *scores)
{
	int32_t size = problem.kinds + problem.classes;
	double *parameters = NEW_ARRAY(host, double, size);
	bool *ignored = NEW_ARRAY(host, bool, problem.count);
	int64_t work = 0;

	problem.ignored = ignored;
	for (int32_t part = 0; part < REFITS; part++)
	{
		for (int32_t e = 0; e < problem.count; e++)
			ignored[e] = e % REFITS == part;

		/* The start only saves steps: the fit has one answer. */
		host_copy(host, parameters, fitted, size, sizeof(double));
		softmax_fit(host, &problem, REFIT_GAIN, parameters);
		for (int32_t e = part; e < problem.count; e += REFITS)
		{
			softmax_scores(&problem, parameters, e, scores + (int64_t) e * problem.classes);
			poll_after(host, &work, problem.classes);
		}
	}
}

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

static void
fit_classes(Host *host, const Examples *examples, Mix *mix, double *score)
{
	int kinds = examples->kinds;
	WeightPrior *priors = NEW_ARRAY(host, WeightPrior, kinds);
	int32_t *truth = NEW_ARRAY(host, int32_t, examples->count);
	double *parameters = NEW_ZEROED(host, double, kinds + examples->outputs);
	SoftmaxProblem problem = {examples->count, examples->outputs, kinds, examples->evidence,
							  truth,		   .priors = priors};

	for (int j = 0; j < kinds; j++)
	{
		parameters[j] = examples->usual_weight[j];
		priors[j] = (WeightPrior){parameters[j],
								  parameters[j] > 0 ? PRIOR_STRENGTH : STRENGTH_AT_ZERO, false};
	}
	for (int32_t e = 0; e < examples->count; e++)
		truth[e] = examples->answers->label[examples->truth[e]];
	softmax_fit(host, &problem, LEAST_GAIN, parameters);
	score_unseen(host, problem, parameters, score);

	double shrinkage = find_shrinkage(host, &problem, score);

	for (int j = 0; j < kinds; j++)
		mix->weight[j] = shrinkage * parameters[j];
	for (int32_t k = 0; k < examples->outputs; k++)
		mix->bias[k] = shrinkage * parameters[kinds + k];
	keep_some_weight(examples, mix->weight);
}

/* Scores that say nothing guess the commonest class. */
static void
judge_classes(Host *host, const Examples *examples, const double *score, Tally *tally)
{
	int32_t commonest = best_class(examples->mean, examples->outputs, 0);
	int64_t work = 0;

	for (int32_t e = 0; e < examples->count; e++, score += examples->outputs)
	{
		tally->right += best_class(score, examples->outputs, commonest) ==
						examples->answers->label[examples->truth[e]];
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
take_class(void *state, const ScoreColumn *column)
{
	const Results *self = state;

	for (int32_t i = 0; i < column->rows; poll_at(self->host, i++))
	{
		int32_t row = self->dataset->attributes->row_of[column->vertex[i]];
		double score = column->score[i];
		Odds *odds = &self->odds[row];

		if (column->output == 0)
			*odds = (Odds){score, 1};
		else if (score > odds->best)
			*odds = (Odds){score, 1 + odds->total * exp(odds->best - score)};
		else
			odds->total += exp(score - odds->best);
		shortlist_offer(self->list, row, (Ranked){score, column->output});
	}
}

/* Turn the scores in the sorted list into probabilities. */
static void
end_classes(Results *self)
{
	Ranked *entry = self->list->best;

	for (int32_t row = 0; row < self->list->rows; row++)
	{
		for (int32_t i = 0; i < self->list->length; i++, entry++)
		{
			if (entry->index >= 0)
				entry->value = exp(entry->value - self->odds[row].best) / self->odds[row].total;
			poll_at(self->host, entry - self->list->best);
		}
	}
	host_release(self->host, self->odds);
}

const Objective class_objective = {
	.enough_tested = 1000,
	.fit = fit_classes,
	.judge = judge_classes,
	.summarize = summarize_classes,
	.take = take_class,
	.end = end_classes,
};
