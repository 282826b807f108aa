/*
 * overfit.c
 *	  Cross-validate a softmax fit, which flatters the examples that it has seen.
 */
#include "core/tasks/labels/overfit.h"

#include <math.h>

#define PARTS 5
#define SHRINKAGE_BITS 12

/* A refit ends this near its least loss, which is far nearer than the whole fit starts. */
#define REFIT_GAIN 0.01

/* Score each part of the examples by a fit to the other parts. */
static double *
score_unseen(Host *host, Examples examples, const double *fitted)
{
	int32_t size = examples.kinds + examples.classes;
	double *scores = NEW_ARRAY(host, double, (int64_t) examples.count *examples.classes);
	double *parameters = NEW_ARRAY(host, double, size);
	bool *ignored = NEW_ARRAY(host, bool, examples.count);
	int64_t work = 0;

	examples.ignored = ignored;
	for (int32_t part = 0; part < PARTS; part++)
	{
		for (int32_t e = 0; e < examples.count; e++)
			ignored[e] = e % PARTS == part;

		/* The start only saves steps: the fit has one answer. */
		host_copy(host, parameters, fitted, size, sizeof(double));
		softmax_fit(host, &examples, REFIT_GAIN, parameters);
		for (int32_t e = part; e < examples.count; e += PARTS)
		{
			softmax_scores(&examples, parameters, e, scores + (int64_t) e * examples.classes);
			poll_after(host, &work, examples.classes);
		}
	}
	return scores;
}

static int32_t
best_class(const double *score, int32_t classes)
{
	int32_t best = 0;

	for (int32_t k = 1; k < classes; k++)
		best = score[k] > score[best] ? k : best;
	return best;
}

/*
 * The derivative, by the factor, of the loss of these scores when they are multiplied by it.  We
 * count as if one more label had been wrong, since a sample with no errors does not rule them out.
 */
static double
loss_slope(Host *host, const Examples *examples, const double *scores, double factor)
{
	double smoothing = 1.0 / (examples->count + 2);
	double slope = 0;
	int64_t work = 0;

	for (int32_t e = 0; e < examples->count; e++, scores += examples->classes)
	{
		double top = scores[best_class(scores, examples->classes)];
		double total = 0;
		double weighted = 0;
		double others = -scores[examples->truth[e]];

		for (int32_t k = 0; k < examples->classes; k++)
		{
			double odds = exp(factor * (scores[k] - top));

			total += odds;
			weighted += odds * scores[k];
			others += scores[k];
		}
		slope += weighted / total - (1 - smoothing) * scores[examples->truth[e]] -
				 smoothing * others / (examples->classes - 1);
		poll_after(host, &work, examples->classes);
	}
	return slope;
}

/*
 * A fit to few labels is surer than it should be, and its scores of unseen examples show by how
 * much.  Returns the factor from 1/2 to 1 for which their loss, plus (1 - factor)^2, is least.
 */
static double
find_shrinkage(Host *host, const Examples *examples, const double *unseen)
{
	double factor = 1;

	for (int halvings = 2; halvings < SHRINKAGE_BITS; halvings++)
	{
		double lower = factor - ldexp(1, -halvings);

		if (loss_slope(host, examples, unseen, lower) > 2 * (1 - lower))
			factor = lower;
	}
	return factor;
}

Overfit
measure_overfit(Host *host, const Examples *examples, const double *fitted)
{
	const double *unseen = score_unseen(host, *examples, fitted);
	Overfit found = {NEW_ARRAY(host, bool, examples->count),
					 find_shrinkage(host, examples, unseen)};

	for (int32_t e = 0; e < examples->count; e++, unseen += examples->classes)
		found.is_right[e] = examples->truth[e] == best_class(unseen, examples->classes);
	return found;
}
