/*
 * error_size.c
 *	  How large a row's error is likely to be, from its predicted number and its columns.
 */
#include "core/learn/objective/error_size.h"

#include "core/learn/trees/boost.h"

/* Errors count by their logarithm, down to this share of their mean. */
#define SMALL_ERROR 0.1

/* The curve's slopes are drawn to 0 as if by so many more rows. */
#define IMAGINED_ROWS 10

/*
 * In standard deviations: the height above the lowest number at which the curve's logarithm levels
 * off, and how far its line goes.
 */
#define SMALL_HEIGHT 0.1
#define FARTHEST_ON_LINE 2.5

#define CURVE_STEPS 4

#define FEWEST_FOR_TREES 200
#define FEWEST_IN_LEAF 20
#define MOST_LEAVES_FOR_SIZES 8
#define MOST_ROUNDS_FOR_SIZES 100

/* The columns count only if they explain this share of what the curve leaves. */
#define LEAST_EXPLAINED 0.01

/* The floor under small errors hides some of the differences, and trees stop short of others. */
#define UNBLURRING 1.2
#define MOST_TRUST 1.6

/* No size is more than e to this power from the usual one. */
#define FARTHEST_SIZE 6

/* The logarithm suits errors that are in proportion to an amount, however large it gets. */
static inline double
term_at_prediction(const ErrorSize *self, int term, double prediction)
{
	return (term == 0 ? log(larger(prediction - self->lowest, 0) + SMALL_HEIGHT)
					  : clamped(prediction, -FARTHEST_ON_LINE, FARTHEST_ON_LINE)) -
		   self->middle[term];
}

static inline double
curve_at(const ErrorSize *self, double prediction)
{
	return self->slope[0] * term_at_prediction(self, 0, prediction) +
		   self->slope[1] * term_at_prediction(self, 1, prediction);
}

double
error_size_at(const ErrorSize *self, int32_t row, double prediction)
{
	return exp(clamped(curve_at(self, prediction) + (self->of_row != NULL ? self->of_row[row] : 0),
					   -FARTHEST_SIZE, FARTHEST_SIZE));
}

/* The logarithms of the errors, as multiples of what the curve expects, less their mean. */
static double *
log_errors(Host *host, const ErrorSize *self, HeldOutNumbers held_out)
{
	double *y = NEW_ARRAY(host, double, held_out.count);
	double usual = 0;
	double mean = 0;

	for (int32_t i = 0; i < held_out.count; poll_at(host, i++))
		usual += (y[i] = fabs(held_out_error(held_out, i)) /
						 error_size_at(self, 0, held_out.prediction[i])) /
				 held_out.count;
	for (int32_t i = 0; i < held_out.count; poll_at(host, i++))
		mean += (y[i] = log(y[i] / larger(usual, DBL_MIN) + SMALL_ERROR)) / held_out.count;
	for (int32_t i = 0; i < held_out.count; poll_at(host, i++))
		y[i] -= mean;
	return y;
}

/*
 * A ridge regression on what the curve leaves.  Small errors are blurred, so one step falls short.
 */
static void
improve_curve(Host *host, ErrorSize *self, HeldOutNumbers held_out)
{
	const double *y = log_errors(host, self, held_out);
	double square[SIZE_TERMS];
	double pull[SIZE_TERMS];
	double cross = 0;

	for (int term = 0; term < SIZE_TERMS; term++)
	{
		square[term] = IMAGINED_ROWS;
		pull[term] = -IMAGINED_ROWS * self->slope[term];
	}
	for (int32_t i = 0; i < held_out.count; poll_at(host, i++))
	{
		double x[] = {term_at_prediction(self, 0, held_out.prediction[i]),
					  term_at_prediction(self, 1, held_out.prediction[i])};

		for (int term = 0; term < SIZE_TERMS; term++)
		{
			square[term] += squared(x[term]);
			pull[term] += x[term] * y[i];
		}
		cross += x[0] * x[1];
	}
	for (int term = 0; term < SIZE_TERMS; term++)
		self->slope[term] += (square[1 - term] * pull[term] - cross * pull[1 - term]) /
							 (square[0] * square[1] - squared(cross));
}

/* Fit trees to the rows of the even or else the odd parts, and score all the table's rows. */
static float *
fit_half(Host *host, HeldOutNumbers held_out, TreeInputs inputs, const double *y, int half)
{
	const Dataset *dataset = held_out.dataset;
	float *score = NEW_ARRAY(host, float, dataset->attributes->rows);
	Host *scope = host->open_scope(host);
	int32_t *position = NEW_ARRAY(scope, int32_t, held_out.count);
	double *own_y = NEW_ARRAY(scope, double, held_out.count);
	int32_t count = 0;

	for (int32_t i = 0; i < held_out.count; poll_at(scope, i++))
	{
		position[count] = held_out.position[i];
		own_y[count] = y[i];
		count += held_out.part[i] % 2 == half;
	}

	Answers sizes = answers_select(scope, &dataset->answers, position, count);
	BoostProblem problem = {inputs,
							&sizes,
							&(double){0},
							{.count = dataset->attributes->rows},
							usual_boosting(count),
							(uint64_t) dataset->solver->settings.seed};

	sizes.number = own_y;
	problem.settings.leaves = (int) smaller_count(problem.settings.leaves, MOST_LEAVES_FOR_SIZES);
	problem.settings.rounds = MOST_ROUNDS_FOR_SIZES;
	problem.settings.fewest_rows = FEWEST_IN_LEAF;
	booster_run(booster_create(scope, problem), (Crew){scope, NULL}, score);
	scope->close_scope(scope);
	return score;
}

static bool
can_fit_trees(Host *host, HeldOutNumbers held_out)
{
	const Attributes *attributes = held_out.dataset->attributes;
	int64_t inputs = count_tree_inputs(attributes);
	Answers all = {held_out.count, 1, .number = held_out.prediction};

	return held_out.count >= FEWEST_FOR_TREES && inputs > 0 &&
		   held_out.dataset->trees != TREES_LACK_ROOM &&
		   (size_t) (2 * (booster_estimate_bytes(inputs, &all, attributes->rows) +
						  (inputs + 12) * attributes->rows)) < host->room(host);
}

/*
 * Each held-out row gets the score of the half that it is not in, and other rows the mean of both.
 */
static const float *
fit_rows(Host *scope, HeldOutNumbers held_out, const double *y)
{
	const Attributes *attributes = held_out.dataset->attributes;
	TreeInputs inputs = bin_attributes(scope, attributes, usual_boosting(held_out.count).bins);
	const float *score[] = {fit_half(scope, held_out, inputs, y, 0),
							fit_half(scope, held_out, inputs, y, 1)};
	double products = 0;
	double squares = DBL_MIN;
	double variance = 0;

	for (int32_t i = 0; i < held_out.count; poll_at(scope, i++))
	{
		double own = score[1 - held_out.part[i] % 2][held_out_row(held_out, i)];

		products += own * y[i];
		squares += squared(own);
		variance += squared(y[i]);
	}

	float trust = (float) clamped(products / squares * UNBLURRING, 0, MOST_TRUST);

	if (products <= 0 || squared(products) <= LEAST_EXPLAINED * squares * variance)
		return NULL;

	float *of_row = NEW_ARRAY(held_out.dataset->host, float, attributes->rows);

	for (int32_t row = 0; row < attributes->rows; poll_at(scope, row++))
		of_row[row] = trust * (score[0][row] + score[1][row]) / 2;
	for (int32_t i = 0; i < held_out.count; poll_at(scope, i++))
		of_row[held_out_row(held_out, i)] =
			trust * score[1 - held_out.part[i] % 2][held_out_row(held_out, i)];
	return of_row;
}

ErrorSize
error_size_fit(Host *scope, HeldOutNumbers held_out)
{
	const NumberScale *scale = held_out.dataset->answers.scale;
	ErrorSize self = {.lowest = scale->unit > 0 ? (scale->low - scale->mean) / scale->unit : 0};

	for (int term = 0; term < SIZE_TERMS; term++)
	{
		double sum = 0;

		for (int32_t i = 0; i < held_out.count; poll_at(scope, i++))
			sum += term_at_prediction(&self, term, held_out.prediction[i]);
		self.middle[term] = sum / larger(held_out.count, 1);
	}
	for (int step = 0; step < CURVE_STEPS; step++)
		improve_curve(scope, &self, held_out);
	if (can_fit_trees(scope, held_out))
		self.of_row = fit_rows(scope, held_out, log_errors(scope, &self, held_out));
	return self;
}
