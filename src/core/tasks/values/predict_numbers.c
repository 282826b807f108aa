/*
 * predict_numbers.c
 *	  Predict a number for each row, by a least-squares blend of the evidence.
 *
 * The weights are not negative, and are drawn to their usual values as far as the held-out numbers
 * leave them in doubt.  Rows in no edge have a blend of their own, and wider ranges.
 */
#include "core/tasks/values/predict_numbers.h"

#include "core/tasks/values/ranges.h"
#include "core/tasks/values/value_evidence.h"

/* A weight for each kind, and an intercept. */
#define PARAMETERS (VALUE_KINDS + 1)
#define INTERCEPT VALUE_KINDS

/* One over the variance of a weight about its usual value, and of the intercept about 0. */
#define WEIGHT_FIRMNESS 5.0
#define INTERCEPT_FIRMNESS 100.0

#define SWEEPS 5000

typedef struct NumberBlend
{
	double parameter[PARAMETERS];
	Ranges ranges;
} NumberBlend;

typedef struct Estimating
{
	const NumberScale *scale;
	NumberBlend blends[2]; /* for rows in an edge, and for those in none */
	Estimate *estimates;
	FitRows *fit;
} Estimating;

/* The sums of the products of the inputs, and of the true number as one more. */
typedef struct Products
{
	int32_t count;
	double of[PARAMETERS + 1][PARAMETERS + 1];
} Products;

static inline double
true_number(const OutputEvidence *evidence, int32_t example)
{
	return evidence->task->answers->number[evidence->folds->answer[example]] - evidence->mean;
}

static double
blended(const NumberBlend *blend, const OutputEvidence *evidence, Subject subject, bool edgeless)
{
	double sum = blend->parameter[INTERCEPT];

	for (int kind = 0; kind < VALUE_KINDS; kind++)
		sum += blend->parameter[kind] * subject_score(evidence, subject, kind, edgeless);
	return sum;
}

static Products
sum_products(const OutputEvidence *evidence, bool edgeless)
{
	Products products = {0};

	for (int32_t e = 0; e < evidence->folds->tested; e++)
	{
		double input[PARAMETERS + 1] = {[INTERCEPT] = 1, true_number(evidence, e)};

		if (!is_example_for(evidence, e, edgeless))
			continue;
		for (int kind = 0; kind < VALUE_KINDS; kind++)
			input[kind] = subject_score(evidence, example_subject(evidence, e), kind, edgeless);
		for (int i = 0; i <= PARAMETERS; i++)
		{
			for (int j = 0; j <= PARAMETERS; j++)
				products.of[i][j] += input[i] * input[j];
		}
		products.count++;
	}
	return products;
}

static double
mean_squared_error(const Products *products, const double *parameter)
{
	double sum = products->of[PARAMETERS][PARAMETERS];

	for (int i = 0; i < PARAMETERS; i++)
	{
		sum -= 2 * parameter[i] * products->of[i][PARAMETERS];
		for (int j = 0; j < PARAMETERS; j++)
			sum += parameter[i] * parameter[j] * products->of[i][j];
	}
	return larger(sum / larger(products->count, 1), DBL_EPSILON);
}

/* By coordinate descent.  Returns about how many parameters the examples have decided. */
static double
fit_parameters(const Products *products, const double *usual, double *parameter)
{
	double decided = 0;

	for (int sweep = 0; sweep < SWEEPS; sweep++)
	{
		double noise = mean_squared_error(products, parameter);

		decided = 0;
		for (int i = 0; i < PARAMETERS; i++)
		{
			double firmness = noise * (i == INTERCEPT ? INTERCEPT_FIRMNESS : WEIGHT_FIRMNESS);
			double pull = products->of[i][PARAMETERS] + (i == INTERCEPT ? 0 : firmness * usual[i]);

			for (int j = 0; j < PARAMETERS; j++)
				pull -= j != i ? products->of[i][j] * parameter[j] : 0;
			if (i != INTERCEPT)
				pull = larger(pull, 0);
			parameter[i] = pull / (products->of[i][i] + firmness);
			decided += parameter[i] != 0 ? products->of[i][i] / (products->of[i][i] + firmness) : 0;
		}
	}
	return decided;
}

/* Leave in errors[] those of the examples that this blend is for. */
static NumberBlend
fit_blend(Host *host, const OutputEvidence *evidence, bool edgeless, double *errors)
{
	NumberBlend blend = {0};
	Products products = sum_products(evidence, edgeless);
	double decided = fit_parameters(&products, usual_value_weights[edgeless], blend.parameter);
	double *prediction = NEW_ARRAY(host, double, products.count);
	double *error = NEW_ARRAY(host, double, products.count);

	/* A fit flatters the examples that it has seen, by Akaike's factor. */
	double flattery = sqrt((products.count + decided) / larger(products.count - decided, 1));

	for (int32_t e = 0, next = 0; e < evidence->folds->tested; e++)
	{
		Subject subject = example_subject(evidence, e);

		if (!is_example_for(evidence, e, edgeless))
			continue;
		prediction[next] = blended(&blend, evidence, subject, edgeless);
		error[next] = flattery * (true_number(evidence, e) - prediction[next]);
		if (subject_is_edgeless(evidence, subject) == edgeless)
			errors[e] = error[next];
		next++;
	}
	blend.ranges = ranges_fit(host, prediction, error, products.count);
	return blend;
}

/* The root mean square, and its standard error by the delta method. */
static FitRow
error_row(const char *name, double weight, const double *errors, int32_t count, double unit)
{
	double squares = 0;
	double spread = 0;

	if (count == 0)
		return (FitRow){name, WHOLE_BLEND, weight, NAN, NAN, NAN, 0};
	for (int32_t e = 0; e < count; e++)
		squares += squared(errors[e]) / count;
	for (int32_t e = 0; e < count; e++)
		spread += squared(squared(errors[e]) - squares) / count;
	return (FitRow){
		name, WHOLE_BLEND,			weight,
		NAN,  unit * sqrt(squares), squares > 0 ? unit * sqrt(spread / count / squares) / 2 : 0,
		count};
}

static void
describe_fit(const Estimating *self, const OutputEvidence *evidence, double *errors)
{
	Host *host = evidence->task->host;
	int32_t tested = evidence->folds->tested;
	double unit = self->scale->unit;
	FitRow of_blend = error_row(FIT_OF_BLEND, NAN, errors, tested, unit);

	for (int kind = 0; kind < VALUE_KINDS; kind++)
	{
		if (evidence->score[kind] == NULL)
			continue;
		for (int32_t e = 0; e < tested; e++)
			errors[e] = true_number(evidence, e) -
						score_alone(evidence, example_subject(evidence, e), kind);
		VECTOR_PUSH(host, *self->fit,
					error_row(value_kind_names[kind], self->blends[false].parameter[kind], errors,
							  tested, unit));
	}
	VECTOR_PUSH(host, *self->fit, of_blend);
	for (int32_t e = 0; e < tested; e++)
		errors[e] = true_number(evidence, e);
	VECTOR_PUSH(host, *self->fit, error_row(FIT_OF_GUESSING, NAN, errors, tested, unit));
}

static void
estimate_subject(void *state, const OutputEvidence *evidence, Subject subject)
{
	const Estimating *self = state;
	bool edgeless = subject_is_edgeless(evidence, subject);
	const NumberBlend *blend = &self->blends[edgeless];
	double prediction = blended(blend, evidence, subject, edgeless);
	Estimate found = {unscaled_value(self->scale, evidence->mean + prediction), NAN, NAN};

	if (blend->ranges.count > 0)
	{
		Band band = ranges_at(&blend->ranges, prediction);

		prediction += evidence->mean;
		found.low = smaller(unscaled_end(self->scale, prediction + band.below), found.value);
		found.high = larger(unscaled_end(self->scale, prediction + band.above), found.value);
	}
	self->estimates[subject.row] = found;
}

static void
estimate_all(void *state, const OutputEvidence *evidence)
{
	Estimating *self = state;
	Host *scope = evidence->task->host->open_scope(evidence->task->host);
	double *errors = NEW_ZEROED(scope, double, evidence->folds->tested);

	self->blends[false] = fit_blend(scope, evidence, false, errors);
	self->blends[true] = fit_blend(scope, evidence, true, errors);
	if (self->blends[false].ranges.count == 0)
		self->blends[false].ranges = self->blends[true].ranges;
	describe_fit(self, evidence, errors);
	scope->close_scope(scope);
	visit_subjects(evidence, estimate_subject, self);
}

Estimate *
predict_numbers(const ValueTask *task, const NumberScale *scale, FitRows *fit)
{
	Estimating self = {scale, .estimates = NEW_ARRAY(task->host, Estimate, task->attributes->rows),
					   fit};
	ValueFolds folds = value_folds_deal(task->host, task);

	gather_value_evidence(task, &folds, estimate_all, &self);
	return self.estimates;
}
