/*
 * number.c
 *	  A number: a least-squares fit, and a range around it.
 *
 * The weights are drawn to their usual values as far as the held-out numbers leave them in doubt.
 */
#include "core/learn/objective/objective.h"

/* One over the variance of a weight about its usual value, and of the intercept about 0. */
#define WEIGHT_STRENGTH 5.0
#define INTERCEPT_STRENGTH 100.0

#define ROUNDS 5000
#define LEAST_MOVE 1e-7

/* The sums of the products of the inputs: each kind, then 1 for the intercept, then the number. */
typedef struct Products
{
	int32_t count;
	int64_t parameters;
	double *of; /* a square, of one more than that */
} Products;

static double
combine_number(const Mix *mix, const float *evidence, Kinds kinds)
{
	double sum = *mix->bias;

	for (int j = 0; j < kinds.count; j++)
		sum += mix->weight[j] * evidence[j];
	return sum;
}

static inline double *
product(const Products *products, int64_t i, int64_t j)
{
	return &products->of[i * (products->parameters + 1) + j];
}

/* Over the examples outside one part, or all if there is no such part. */
static Products
sum_products(Host *host, const Examples *examples, const uint8_t *part_of, int left_out)
{
	int64_t size = examples->kinds + 2;
	Products products = {0, size - 1, NEW_ZEROED(host, double, size *size)};
	double *input = NEW_ARRAY(host, double, size);

	for (int32_t e = 0; e < examples->count; poll_at(host, e++))
	{
		if (part_of[e] == left_out)
			continue;
		products.count++;
		for (int j = 0; j < examples->kinds; j++)
			input[j] = examples->evidence[(int64_t) e * examples->kinds + j];
		input[size - 2] = 1;
		input[size - 1] = example_output(examples, e) - *examples->set_mean[e];
		for (int64_t i = 0; i < size; i++)
		{
			for (int64_t j = 0; j < size; j++)
				*product(&products, i, j) += input[i] * input[j];
		}
	}
	return products;
}

static double
mean_squared_error(const Products *products, const double *parameter)
{
	int64_t number = products->parameters;
	double sum = *product(products, number, number);

	for (int64_t i = 0; i < number; i++)
	{
		sum -= 2 * parameter[i] * *product(products, i, number);
		for (int64_t j = 0; j < number; j++)
			sum += parameter[i] * parameter[j] * *product(products, i, j);
	}
	return larger(sum / larger(products->count, 1), DBL_EPSILON);
}

/* By coordinate descent, from where they are. */
static void
fit_parameters(const Products *products, const Kind *kinds, double *parameter)
{
	int64_t number = products->parameters;
	double moved = INFINITY;

	for (int round = 0; round < ROUNDS && moved > LEAST_MOVE; round++)
	{
		double noise = mean_squared_error(products, parameter);

		moved = 0;
		for (int64_t i = 0; i < number; i++)
		{
			bool is_weight = i < number - 1;
			double strength = noise * (is_weight ? WEIGHT_STRENGTH : INTERCEPT_STRENGTH);
			double pull =
				*product(products, i, number) + (is_weight ? strength * kinds[i].usual_weight : 0);
			double before = parameter[i];

			for (int64_t j = 0; j < number; j++)
				pull -= j != i ? *product(products, i, j) * parameter[j] : 0;
			parameter[i] =
				(is_weight ? larger(pull, 0) : pull) / (*product(products, i, i) + strength);
			moved += fabs(parameter[i] - before);
		}
	}
}

static Estimate
estimate_in(const NumberScale *scale, double score, Band band)
{
	double value = unscaled_value(scale, score);

	if (isnan(band.below))
		return (Estimate){value, NAN, NAN};
	return (Estimate){value, smaller(unscaled_end(scale, score + band.below), value),
					  larger(unscaled_end(scale, score + band.above), value)};
}

static void
fit_number(Host *host, const Examples *examples, Mix *mix, double *score)
{
	const NumberScale *scale = examples->answers->scale;
	int kinds = examples->kinds;
	const uint8_t *part_of = deal_refits(host, examples);
	double *parameter = NEW_ZEROED(host, double, (int64_t) kinds + 1);
	Band *bands = NEW_ARRAY(host, Band, examples->count);

	/* The last fit leaves no part out, and stays. */
	for (int part = 0; part <= REFITS; part++)
	{
		Products products = sum_products(host, examples, part_of, part);

		fit_parameters(&products, examples->kind, parameter);
		host_copy(host, mix->weight, parameter, kinds, sizeof(double));
		*mix->bias = *examples->mean + parameter[kinds];
		for (int32_t e = 0; e < examples->count; poll_at(host, e++))
		{
			if (part_of[e] == part)
				score[e] = bounded_score(
					scale, *examples->set_mean[e] - *examples->mean +
							   combine_number(mix, examples->evidence + (int64_t) e * kinds,
											  (Kinds){examples->kind, kinds, 0}));
		}
	}
	mix->ranges = ranges_fit(host,
							 (HeldOutNumbers){examples->dataset, examples->count, examples->truth,
											  score, part_of, REFITS},
							 bands);
	for (int32_t e = 0; e < examples->count; poll_at(host, e++))
		examples->estimates[e] = estimate_in(scale, score[e], bands[e]);
}

static void
judge_number(Host *host, const Examples *examples, const double *score, Tally *tally)
{
	for (int32_t e = 0; e < examples->count; poll_at(host, e++))
	{
		double square = squared(example_output(examples, e) - score[e]);

		tally->squares += square;
		tally->fourth_powers += squared(square);
	}
}

/* The root mean square, and its standard error by the delta method. */
static FitRow
summarize_number(const Answers *answers, const Tally *tally)
{
	double unit = answers->scale->unit;
	double mean = tally->squares / tally->tested;
	double variance = larger(tally->fourth_powers / tally->tested - squared(mean), 0);

	return (FitRow){.accuracy = NAN,
					unit * sqrt(mean),
					mean > 0 ? unit * sqrt(variance / tally->tested / mean) / 2 : 0};
}

static void
record_number(Host *host, const Examples *examples, const double *score, Mix *mix, Tested *tested)
{
	(void) mix;
	(void) score;
	host_copy(host, tested->estimates, examples->estimates, examples->count, sizeof(Estimate));
}

static void
take_number(void *state, const ScoreColumn *column)
{
	const Results *self = state;
	const NumberScale *scale = self->dataset->answers.scale;

	for (int32_t i = 0; i < column->rows; poll_at(self->host, i++))
	{
		/* If few examples were in an edge, the wider ranges of the rows in none will do. */
		bool is_wide =
			self->mixes[true].ranges.count > 0 &&
			(is_edgeless(self->dataset, column->vertex[i]) || self->mixes->ranges.count == 0);
		int32_t row = self->dataset->attributes->row_of[column->vertex[i]];
		double score = bounded_score(scale, column->score[i]);

		self->estimates[row] =
			estimate_in(scale, score, ranges_at(&self->mixes[is_wide].ranges, row, score));
		if (tested_place(self, row) >= 0)
			self->tested->estimates[self->place[row]] = self->estimates[row];
	}
}

const Objective number_objective = {
	.enough_tested = FOLDS * MOST_HELD_OUT, /* ranges need all that they can get */
	.fit = fit_number,
	.combine = combine_number,
	.judge = judge_number,
	.summarize = summarize_number,
	.record = record_number,
	.take = take_number,
};
