/*
 * test_confidence.c
 *	  Calibration, on predictions whose chances of being right are known.
 */
#include "core/learn/single/confidence.h"
#include "core/base/random.h"
#include "harness.h"

#define COUNT 20000

typedef double (*Chance)(const Prediction *prediction);

/* One in five is uncontested.  The margins of the rest span two orders of magnitude. */
static Prediction
random_prediction(Random *random, double scale)
{
	double score = scale * pow(10, 2 * random_fraction(random) - 1);
	double runner_up = random_below(random, 5) == 0 ? -INFINITY : -score;

	return (Prediction){.class_id = 1, .score = score, .runner_up = runner_up};
}

static Calibration
calibrate_sample(Host *host, Chance chance, int32_t count, double scale)
{
	Random random = {1};
	Prediction *predictions = NEW_ARRAY(host, Prediction, count);
	int32_t *truth = NEW_ARRAY(host, int32_t, count);

	for (int32_t i = 0; i < count; i++)
	{
		predictions[i] = random_prediction(&random, scale);
		truth[i] = random_fraction(&random) < chance(&predictions[i]);
	}
	return calibrate(host, predictions, truth, count);
}

/* On fresh predictions. */
static double
mean_error(const Calibration *calibration, Chance chance, double scale)
{
	Random random = {2};
	double error = 0;

	for (int32_t i = 0; i < COUNT; i++)
	{
		Prediction prediction = random_prediction(&random, scale);

		error += fabs(calibrated_confidence(calibration, &prediction) - chance(&prediction));
	}
	return error / COUNT;
}

/* Two normal classes give these odds, which are not of the model's own form. */
static double
by_margin(const Prediction *prediction)
{
	return prediction->runner_up == -INFINITY ? 0.6 : 1 / (1 + exp(-prediction->score));
}

static double
by_contest(const Prediction *prediction)
{
	return prediction->runner_up == -INFINITY ? 0.9 : 0.3;
}

static double
always(const Prediction *prediction)
{
	return prediction->class_id == 1;
}

static double
never(const Prediction *prediction)
{
	return prediction->class_id != 1;
}

static void
confidence_follows_the_margin(Host *host)
{
	Calibration calibration = calibrate_sample(host, by_margin, COUNT, 1);

	CHECK_NEAR(mean_error(&calibration, by_margin, 1), 0, 0.04);
}

static void
uncontested_vertices_get_their_own_rate_at_any_scale(Host *host)
{
	for (int power = -20; power <= 20; power += 20)
	{
		Calibration calibration = calibrate_sample(host, by_contest, COUNT, pow(10, power));

		CHECK_NEAR(mean_error(&calibration, by_contest, pow(10, power)), 0, 0.015);
	}
}

/* By Laplace's rule of succession, n of n leave a doubt of 1 / (n + 2). */
static void
a_clean_sheet_leaves_some_doubt(Host *host)
{
	Calibration right = calibrate_sample(host, always, FEWEST_TO_CALIBRATE, 1);
	Calibration wrong = calibrate_sample(host, never, FEWEST_TO_CALIBRATE, 1);

	CHECK_NEAR(mean_error(&right, always, 1), 1.0 / (FEWEST_TO_CALIBRATE + 2), 0.005);
	CHECK_NEAR(mean_error(&wrong, never, 1), 1.0 / (FEWEST_TO_CALIBRATE + 2), 0.005);
}

static void
unseen_margins_earn_no_more_trust(Host *host)
{
	Calibration calibration = calibrate_sample(host, by_margin, COUNT, 1);
	Prediction largest = {.score = 10, .runner_up = -10};
	Prediction beyond = {.score = 1e30, .runner_up = -1e30};
	Prediction tied = {.score = 0, .runner_up = 0};

	CHECK(calibrated_confidence(&calibration, &beyond) ==
		  calibrated_confidence(&calibration, &largest));
	CHECK(calibrated_confidence(&calibration, &tied) > 0 &&
		  calibrated_confidence(&calibration, &tied) < 0.6);
}

int
main(void)
{
	static const Test tests[] = {
		TEST(confidence_follows_the_margin),
		TEST(uncontested_vertices_get_their_own_rate_at_any_scale),
		TEST(a_clean_sheet_leaves_some_doubt),
		TEST(unseen_margins_earn_no_more_trust),
	};

	return run_tests(tests, LENGTH(tests));
}
