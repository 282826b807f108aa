/*
 * confidence.c
 *	  Estimate the chance that a predicted label is right.
 *
 * The model is a logistic regression on how far the best class leads: in absolute terms, which
 * falls with distance from the labels, and relative to the two scores, which is small where classes
 * compete.  A vertex that only one class can reach has no lead, and gets a rate of its own.
 */
#include "core/learn/single/confidence.h"

#include "core/base/sort.h"
#include "core/learn/objective/softmax.h"

/* Priors of about unit variance keep a few dozen labels from giving steep slopes. */
static const WeightPrior priors[CONFIDENCE_FEATURES] = {
	{0, 0.005, true}, {0, 0.5, true}, {0, 0.5, true}, {0, 0.5, true}};

static void
find_features(const Calibration *self, const Prediction *prediction, double *features)
{
	bool contested = prediction->runner_up > -INFINITY;
	double margin = contested ? larger(prediction->score - prediction->runner_up, 0) : 0;
	double size = fabs(prediction->score) + fabs(prediction->runner_up);

	features[0] = 1;
	features[1] =
		contested ? log(0.1 + smaller(margin, self->largest_margin) / self->typical_margin) : 0;
	features[2] = margin > 0 ? 2 * margin / size - 1 : contested ? -1 : 0;
	features[3] = !contested;
}

double
calibrated_confidence(const Calibration *self, const Prediction *prediction)
{
	double features[CONFIDENCE_FEATURES];
	double odds = 0;

	find_features(self, prediction, features);
	for (int f = 0; f < CONFIDENCE_FEATURES; f++)
		odds += self->coefficients[f] * features[f];
	return 1 / (1 + exp(-clamped(odds, -30, 30)));
}

static void
find_margins(Host *host, Calibration *self, const Prediction *predictions, int32_t count)
{
	Ranked *margins = NEW_ARRAY(host, Ranked, count);
	int32_t found = 0;

	for (int32_t i = 0; i < count; i++)
	{
		double margin = predictions[i].score - predictions[i].runner_up;

		if (margin > 0 && margin < INFINITY)
			margins[found++] = (Ranked){clamped(margin, SMALLEST_WEIGHT, LARGEST_INPUT), i};
	}
	sort_ranked(host, margins, found);
	self->typical_margin = found > 0 ? margins[found / 2].value : 1;
	self->largest_margin = found > 0 ? margins[found / 10].value : 1;
	host_release(host, margins);
}

Calibration
calibrate(Host *host, const Prediction *predictions, const int32_t *truth, int32_t count)
{
	float *inputs = NEW_ARRAY(host, float, (int64_t) count *CONFIDENCE_FEATURES);
	int32_t *is_right = NEW_ARRAY(host, int32_t, count);
	SoftmaxProblem problem = {count, .kinds = CONFIDENCE_FEATURES, inputs, is_right,
							  .priors = priors};
	Calibration self = {0};

	find_margins(host, &self, predictions, count);
	for (int64_t i = 0; i < count; i++)
	{
		double features[CONFIDENCE_FEATURES];

		find_features(&self, &predictions[i], features);
		for (int f = 0; f < CONFIDENCE_FEATURES; f++)
			inputs[i * CONFIDENCE_FEATURES + f] = (float) features[f];
		is_right[i] = predictions[i].class_id == truth[i];
	}

	/*
	 * Fit as if one more label had been right and one wrong.  Otherwise a sample with no errors
	 * would give a confidence of 1.
	 */
	problem.doubt = 1.0 / (count + 2);

	double intercept = logistic_fit(host, problem, self.coefficients, NULL, NULL);

	self.coefficients[0] += intercept;
	return self;
}
