/*
 * test_blend.c
 *	  The softmax fit against its conditions for an optimum, and the dealing of folds.
 */
#include "core/base/random.h"
#include "core/learn/split.h"
#include "core/learn/objective/softmax.h"
#include "harness.h"

#define KINDS 4

static const WeightPrior priors[KINDS] = {
	{0.7, 0.1, false}, {0.7, 0.1, false}, {0, 0.5, false}, {0, 0.5, false}};

/* The kinds are: helpful, nearly the same again, misleading, and noise. */
static SoftmaxProblem
random_examples(Host *host, Random *random, int32_t count, int32_t classes, double strength)
{
	float *evidence = NEW_ARRAY(host, float, (int64_t) count *classes *KINDS);
	int32_t *truth = NEW_ARRAY(host, int32_t, count);
	float *next = evidence;

	for (int32_t e = 0; e < count; e++)
	{
		truth[e] = random_below(random, 1 + random_below(random, classes));
		for (int32_t k = 0; k < classes; k++, next += KINDS)
		{
			next[0] = (float) (strength * (k == truth[e]) + random_fraction(random));
			next[1] = (float) (next[0] + 0.01 * random_fraction(random));
			next[2] = (float) (random_fraction(random) - 0.5 * (k == truth[e]));
			next[3] = (float) random_fraction(random);
		}
	}
	return (SoftmaxProblem){count, classes, KINDS, evidence, truth, .priors = priors};
}

static double
loss_at(const SoftmaxProblem *examples, const double *parameters)
{
	const float *evidence = examples->evidence;
	double loss = 0;

	for (int j = 0; j < KINDS; j++)
		loss += priors[j].strength * squared(parameters[j] - priors[j].usual);
	for (int32_t k = 0; k < examples->classes; k++)
		loss += 2 * squared(parameters[KINDS + k]);
	for (int32_t e = 0; e < examples->count; e++)
	{
		bool counts = examples->ignored == NULL || !examples->ignored[e];
		double total = 0;

		for (int32_t k = 0; k < examples->classes; k++)
		{
			double score = parameters[KINDS + k];

			for (int j = 0; j < KINDS; j++)
				score += parameters[j] * *evidence++;
			total += exp(score);
			loss -= counts && k == examples->truth[e] ? score : 0;
		}
		loss += counts ? log(total) : 0;
	}
	return loss;
}

static void
check_optimum(const SoftmaxProblem *examples, double *parameters)
{
	for (int32_t i = 0; i < KINDS + examples->classes; i++)
	{
		double value = parameters[i];

		parameters[i] = value + 1e-5;

		double above = loss_at(examples, parameters);

		parameters[i] = value - 1e-5;

		double slope = (above - loss_at(examples, parameters)) / 2e-5;

		parameters[i] = value;
		CHECK(i >= KINDS || value >= 0);
		CHECK_NEAR(i < KINDS && value < 1e-6 ? smaller(slope, 0) : slope, 0, 0.01);
	}
}

static void
the_fit_is_optimal_from_any_start(Host *host)
{
	Random random = {1};

	for (int trial = 0; trial < 36; trial++)
	{
		int32_t classes = (int32_t[]){2, 5, 60}[trial % 3];
		SoftmaxProblem examples = random_examples(host, &random, trial % 2 ? 20 : 300, classes,
												  (double[]){0, 0.4, 2}[trial / 3 % 3]);
		double *parameters = NEW_ZEROED(host, double, KINDS + classes);
		bool *ignored = NEW_ZEROED(host, bool, examples.count);

		for (int32_t i = 0; trial >= 18 && i < KINDS + classes; i++)
			parameters[i] = 10 * random_fraction(&random);
		softmax_fit(host, &examples, 1e-7, parameters);
		check_optimum(&examples, parameters);
		CHECK(examples.count == 20 || parameters[2] < 1e-6);

		for (int32_t e = 0; e < examples.count; e += 3)
			ignored[e] = true;
		examples.ignored = ignored;
		softmax_fit(host, &examples, 1e-7, parameters);
		check_optimum(&examples, parameters);
	}
}

#define LABELS 1001
#define CLASSES 4

static void
folds_are_even_and_stay_put(Host *host)
{
	int32_t label[LABELS];
	uint32_t hash[LABELS];
	int32_t counts[FOLDS][CLASSES + 1] = {0};
	int32_t sizes[CLASSES] = {0};
	Random random = {2};
	int32_t moved = 0;
	int32_t reseeded = 0;

	for (int32_t i = 0; i < LABELS; i++)
	{
		label[i] = random_below(&random, 1 + i % CLASSES);
		hash[i] = i;
	}

	int32_t *fold_of =
		deal_folds(host, &(Answers){LABELS, CLASSES, .label = label, hash}, FOLDS, 0);
	int32_t *before =
		deal_folds(host, &(Answers){LABELS - 1, CLASSES, .label = label + 1, hash + 1}, FOLDS, 0);
	int32_t *other = deal_folds(host, &(Answers){LABELS, CLASSES, .label = label, hash}, FOLDS, 1);

	for (int32_t i = 0; i < LABELS; i++)
	{
		counts[fold_of[i]][label[i]]++;
		counts[fold_of[i]][CLASSES]++;
		sizes[label[i]]++;
		moved += i > 0 && fold_of[i] != before[i - 1];
		reseeded += fold_of[i] != other[i];
	}
	for (int fold = 0; fold < FOLDS; fold++)
	{
		CHECK_NEAR(counts[fold][CLASSES], (double) LABELS / FOLDS, 0.99);
		for (int k = 0; k < CLASSES; k++)
			CHECK_NEAR(counts[fold][k], (double) sizes[k] / FOLDS, 2);
	}
	CHECK(moved <= 2 * FOLDS && reseeded > LABELS / 2);
}

int
main(void)
{
	static const Test tests[] = {
		TEST(the_fit_is_optimal_from_any_start),
		TEST(folds_are_even_and_stay_put),
	};

	return run_tests(tests, LENGTH(tests));
}
