/*
 * confidence.c
 *	  Estimate the chance that a predicted label is right.
 *
 * The model is a logistic regression on how far the best class leads: in absolute terms, which
 * falls with distance from the labels, and relative to the two scores, which is small where classes
 * compete.  A vertex that only one class can reach has no lead, and gets a rate of its own.
 */
#include "core/tasks/labels/confidence.h"

/* Priors of about unit variance keep a few dozen labels from giving steep slopes. */
static const double ridge[CONFIDENCE_FEATURES] = {0.01, 1, 1, 1};

#define NEWTON_STEPS 25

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

static double
chance(const double *coefficients, const double *features)
{
	double odds = 0;

	for (int f = 0; f < CONFIDENCE_FEATURES; f++)
		odds += coefficients[f] * features[f];
	return 1 / (1 + exp(-clamped(odds, -30, 30)));
}

double
confidence(const Calibration *self, const Prediction *prediction)
{
	double features[CONFIDENCE_FEATURES];

	find_features(self, prediction, features);
	return chance(self->coefficients, features);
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

/* Gauss-Jordan elimination, which a positive definite matrix lets do without pivoting. */
static void
solve_in_place(double system[CONFIDENCE_FEATURES][CONFIDENCE_FEATURES + 1])
{
	for (int pivot = 0; pivot < CONFIDENCE_FEATURES; pivot++)
	{
		for (int column = CONFIDENCE_FEATURES; column >= pivot; column--)
			system[pivot][column] /= system[pivot][pivot];
		for (int row = 0; row < CONFIDENCE_FEATURES; row++)
		{
			for (int column = CONFIDENCE_FEATURES; row != pivot && column >= pivot; column--)
				system[row][column] -= system[row][pivot] * system[pivot][column];
		}
	}
}

Calibration
calibrate(Host *host, const Prediction *predictions, const int32_t *truth, int32_t count)
{
	Calibration self = {0};

	/*
	 * Fit as if one more label had been right and one wrong.  Otherwise a sample with no errors
	 * would give a confidence of 1.
	 */
	double smoothing = 1.0 / (count + 2);

	find_margins(host, &self, predictions, count);
	for (int step = 0; step < NEWTON_STEPS; step++)
	{
		double system[CONFIDENCE_FEATURES][CONFIDENCE_FEATURES + 1] = {0};
		double length = 0;

		for (int f = 0; f < CONFIDENCE_FEATURES; f++)
		{
			system[f][f] = ridge[f];
			system[f][CONFIDENCE_FEATURES] = -ridge[f] * self.coefficients[f];
		}
		for (int32_t i = 0; i < count; poll_at(host, i++))
		{
			double features[CONFIDENCE_FEATURES];

			find_features(&self, &predictions[i], features);

			double p = chance(self.coefficients, features);
			double outcome = predictions[i].class_id == truth[i] ? 1 - smoothing : smoothing;

			for (int f = 0; f < CONFIDENCE_FEATURES; f++)
			{
				for (int g = 0; g < CONFIDENCE_FEATURES; g++)
					system[f][g] += p * (1 - p) * features[f] * features[g];
				system[f][CONFIDENCE_FEATURES] += (outcome - p) * features[f];
			}
		}
		solve_in_place(system);
		for (int f = 0; f < CONFIDENCE_FEATURES; f++)
			length = larger(length, fabs(system[f][CONFIDENCE_FEATURES]));

		/* A long Newton step can overshoot. */
		for (int f = 0; f < CONFIDENCE_FEATURES; f++)
			self.coefficients[f] += system[f][CONFIDENCE_FEATURES] / larger(length, 1);
		if (length < 1e-8)
			break;
	}
	return self;
}
