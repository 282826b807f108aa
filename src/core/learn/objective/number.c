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

/* The sums of the products of the inputs: each kind, then 1 for the intercept, then the number. */
typedef struct Products
{
	int32_t count;
	int64_t parameters;
	double *of; /* a square, of one more than that */
} Products;

static double
combine_number(const Mix *mix, const float *evidence, int kinds)
{
	double sum = *mix->bias;

	for (int j = 0; j < kinds; j++)
		sum += mix->weight[j] * evidence[j];
	return sum;
}

static inline double *
product(const Products *products, int64_t i, int64_t j)
{
	return &products->of[i * (products->parameters + 1) + j];
}

static Products
sum_products(Host *host, const Examples *examples)
{
	int64_t size = examples->kinds + 2;
	Products products = {examples->count, size - 1, NEW_ZEROED(host, double, size *size)};
	double *input = NEW_ARRAY(host, double, size);

	for (int32_t e = 0; e < examples->count; e++)
	{
		for (int j = 0; j < examples->kinds; j++)
			input[j] = examples->evidence[(int64_t) e * examples->kinds + j];
		input[size - 2] = 1;
		input[size - 1] = example_output(examples, e) - *examples->mean;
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

/* By coordinate descent.  Returns about how many parameters the examples have decided. */
static double
fit_parameters(const Products *products, const double *usual, double *parameter)
{
	int64_t number = products->parameters;
	double decided = 0;

	for (int round = 0; round < ROUNDS; round++)
	{
		double noise = mean_squared_error(products, parameter);

		decided = 0;
		for (int64_t i = 0; i < number; i++)
		{
			bool is_weight = i < number - 1;
			double strength = noise * (is_weight ? WEIGHT_STRENGTH : INTERCEPT_STRENGTH);
			double pull = *product(products, i, number) + (is_weight ? strength * usual[i] : 0);
			double own = *product(products, i, i);

			for (int64_t j = 0; j < number; j++)
				pull -= j != i ? *product(products, i, j) * parameter[j] : 0;
			parameter[i] = (is_weight ? larger(pull, 0) : pull) / (own + strength);
			decided += parameter[i] != 0 ? own / (own + strength) : 0;
		}
	}
	return decided;
}

static void
fit_number(Host *host, const Examples *examples, Mix *mix, double *score)
{
	int kinds = examples->kinds;
	Products products = sum_products(host, examples);
	double *parameter = NEW_ZEROED(host, double, products.parameters);
	double decided = fit_parameters(&products, examples->usual_weight, parameter);
	double *prediction = NEW_ARRAY(host, double, examples->count);
	double *error = NEW_ARRAY(host, double, examples->count);

	/* By Akaike, new rows will have this many times the error of those that the fit has seen. */
	double inflation = sqrt((examples->count + decided) / larger(examples->count - decided, 1));

	host_copy(host, mix->weight, parameter, kinds, sizeof(double));
	*mix->bias = *examples->mean + parameter[kinds];
	for (int32_t e = 0; e < examples->count; e++)
	{
		prediction[e] = combine_number(mix, examples->evidence + (int64_t) e * kinds, kinds);
		error[e] = inflation * (example_output(examples, e) - prediction[e]);
		score[e] = example_output(examples, e) - error[e];
	}
	mix->ranges = ranges_fit(host, prediction, error, examples->count);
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
take_number(void *state, const ScoreColumn *column)
{
	const Results *self = state;
	const NumberScale *scale = self->dataset->answers.scale;

	for (int32_t i = 0; i < column->rows; poll_at(self->host, i++))
	{
		/* If few examples were in an edge, the wider ranges of the rows in none will do. */
		bool is_wide =
			is_edgeless(self->dataset, column->vertex[i]) || self->mixes->ranges.count == 0;
		const Ranges *ranges = &self->mixes[is_wide].ranges;
		double score = column->score[i];
		Estimate found = {unscaled_value(scale, score), NAN, NAN};

		if (ranges->count > 0)
		{
			Band band = ranges_at(ranges, score);

			found.low = smaller(unscaled_end(scale, score + band.below), found.value);
			found.high = larger(unscaled_end(scale, score + band.above), found.value);
		}
		self->estimates[self->dataset->attributes->row_of[column->vertex[i]]] = found;
	}
}

const Objective number_objective = {
	.enough_tested = FOLDS * MOST_HELD_OUT, /* ranges need all that they can get */
	.fit = fit_number,
	.combine = combine_number,
	.judge = judge_number,
	.summarize = summarize_number,
	.take = take_number,
};
