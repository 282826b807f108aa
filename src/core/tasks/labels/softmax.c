/*
 * softmax.c
 *	  Fit a weight per kind of evidence and a bias per class to examples whose class is known.
 *
 * The loss is the sum of -log(probability of the true class), plus each weight's prior, plus
 * BIAS_PENALTY b^2 for each bias.  It is strictly convex, and we minimise it by Bertsekas's
 * projected Newton method.  Conjugate gradients find each step, because with many classes the block
 * of the Hessian that joins the biases, diag(sum p) - sum p p', is too large to form.
 */
#include "core/tasks/labels/softmax.h"

#include "core/solve/lanes/lane_cg.h"

#define BIAS_PENALTY 2.0

#define NEWTON_STEPS 50
#define STEP_ITERATIONS 40
#define STEP_RESIDUAL 1e-6

/* Classes that are this unlikely, all together, stay out of the Hessian's columns. */
#define NEGLIGIBLE_MASS 0.02

/* A weight below this that the gradient pushes down is "pinned": it stays out of the Hessian. */
#define NEAR_ZERO 1e-3

/* Arrays have an entry per parameter, unless they say otherwise. */
typedef struct Fit
{
	Host *host;
	const Examples *examples;
	int32_t size;
	double least_gain;
	int64_t unpolled;
	double *probability; /* by example, then class; 0 for an ignored example */
	double *gradient;
	double *diagonal; /* of the Hessian */
	double *columns;  /* the Hessian's first columns, one per weight, stored by row */
	double *centred;  /* per kind, twice */
	bool *pinned;
	double *direction;
	double *product;
	float *preconditioner;
	LaneCg cg; /* in its first lane alone */
} Fit;

static inline const double *
evidence_for(const Examples *examples, int32_t example, int32_t class_id)
{
	return examples->evidence +
		   ((int64_t) example * examples->classes + class_id) * examples->kinds;
}

void
softmax_scores(const Examples *examples, const double *parameters, int32_t example, double *score)
{
	for (int32_t k = 0; k < examples->classes; k++)
	{
		const double *evidence = evidence_for(examples, example, k);

		score[k] = parameters[examples->kinds + k];
		for (int j = 0; j < examples->kinds; j++)
			score[k] += parameters[j] * evidence[j];
	}
}

static inline double
penalty_of(const Examples *examples, int32_t parameter)
{
	return parameter < examples->kinds ? examples->priors[parameter].firmness : BIAS_PENALTY;
}

static inline double
usual_value(const Examples *examples, int32_t parameter)
{
	return parameter < examples->kinds ? examples->priors[parameter].usual : 0;
}

/* Set the probabilities, and return the loss. */
static double
measure_loss(Fit *self, const double *parameters)
{
	const Examples *examples = self->examples;
	double loss = 0;

	for (int32_t i = 0; i < self->size; i++)
		loss += penalty_of(examples, i) * squared(parameters[i] - usual_value(examples, i));
	for (int32_t e = 0; e < examples->count; e++)
	{
		double *p = self->probability + (int64_t) e * examples->classes;
		double top = -INFINITY;
		double sum = 0;

		if (examples->ignored != NULL && examples->ignored[e])
			continue;
		softmax_scores(examples, parameters, e, p);
		for (int32_t k = 0; k < examples->classes; k++)
			top = larger(top, p[k]);
		loss += top - p[examples->truth[e]];
		for (int32_t k = 0; k < examples->classes; k++)
			sum += p[k] = exp(p[k] - top);
		for (int32_t k = 0; k < examples->classes; k++)
			p[k] /= sum;
		loss += log(sum);
		poll_after(self->host, &self->unpolled, examples->classes);
	}
	return loss;
}

static void
add_example_derivatives(Fit *self, int32_t example)
{
	const Examples *examples = self->examples;
	const double *p = self->probability + (int64_t) example * examples->classes;
	int kinds = examples->kinds;
	double *restrict centred = self->centred;
	double *restrict mean = centred + kinds;

	for (int j = 0; j < kinds; j++)
		mean[j] = 0;
	for (int32_t k = 0; k < examples->classes; k++)
	{
		for (int j = 0; j < kinds; j++)
			mean[j] += p[k] * evidence_for(examples, example, k)[j];
	}
	for (int j = 0; j < kinds; j++)
		self->gradient[j] += mean[j] - evidence_for(examples, example, examples->truth[example])[j];
	for (int32_t k = 0; k < examples->classes; k++)
	{
		self->gradient[kinds + k] += p[k] - (k == examples->truth[example]);
		self->diagonal[kinds + k] += p[k] * (1 - p[k]);
		if (p[k] * examples->classes < NEGLIGIBLE_MASS)
			continue;
		for (int j = 0; j < kinds; j++)
			centred[j] = evidence_for(examples, example, k)[j] - mean[j];
		for (int j = 0; j < kinds; j++)
		{
			self->columns[(int64_t) (kinds + k) * kinds + j] += p[k] * centred[j];
			for (int other = 0; other <= j; other++)
				self->columns[j * kinds + other] += p[k] * centred[j] * centred[other];
		}
	}
}

/* At the parameters that measure_loss() saw last. */
static void
find_derivatives(Fit *self, const double *parameters)
{
	const Examples *examples = self->examples;
	int kinds = examples->kinds;

	host_clear(self->host, self->columns, (int64_t) self->size * kinds, sizeof(double));
	for (int32_t i = 0; i < self->size; i++)
	{
		self->diagonal[i] = 2 * penalty_of(examples, i);
		self->gradient[i] = self->diagonal[i] * (parameters[i] - usual_value(examples, i));
	}
	for (int32_t e = 0; e < examples->count; e++)
	{
		if (examples->ignored == NULL || !examples->ignored[e])
			add_example_derivatives(self, e);
		poll_after(self->host, &self->unpolled, examples->classes);
	}
	for (int j = 0; j < kinds; j++)
	{
		for (int other = 0; other < j; other++)
			self->columns[other * kinds + j] = self->columns[j * kinds + other];
		self->diagonal[j] += self->columns[j * kinds + j];
		self->pinned[j] = parameters[j] < NEAR_ZERO && self->gradient[j] > 0;
	}
}

static void
apply_hessian(void *state, const LaneCg *cg)
{
	Fit *self = state;
	const Examples *examples = self->examples;
	int kinds = examples->kinds;
	double *direction = self->direction;
	double *product = self->product;

	for (int32_t i = 0; i < self->size; i++)
		direction[i] = LANE(cg->direction[i], 0);
	for (int32_t i = 0; i < self->size; i++)
	{
		const double *row = self->columns + (int64_t) i * kinds;

		product[i] = 2 * penalty_of(examples, i) * direction[i];
		for (int j = 0; j < kinds; j++)
			product[i] += row[j] * direction[j];
		for (int j = 0; i >= kinds && j < kinds; j++)
			product[j] += row[j] * direction[i];
	}
	for (int32_t e = 0; e < examples->count; e++)
	{
		const double *p = self->probability + (int64_t) e * examples->classes;
		double mean = 0;

		for (int32_t k = 0; k < examples->classes; k++)
			mean += p[k] * direction[kinds + k];
		for (int32_t k = 0; k < examples->classes; k++)
			product[kinds + k] += p[k] * (direction[kinds + k] - mean);
		poll_after(self->host, &self->unpolled, examples->classes);
	}
	for (int32_t i = 0; i < self->size; i++)
		LANE(cg->product[i], 0) = self->pinned[i] ? 0 : to_lane(product[i]);
}

/* Newton's step for the free parameters, and a scaled step down the gradient for pinned ones. */
static void
find_direction(Fit *self)
{
	for (int32_t i = 0; i < self->size; i++)
	{
		LANE(self->cg.residual[i], 0) = self->pinned[i] ? 0 : to_lane(-self->gradient[i]);
		self->preconditioner[i] = to_lane(1 / self->diagonal[i]);
	}
	lane_cg_solve(&self->cg, STEP_RESIDUAL, STEP_ITERATIONS);
	for (int32_t i = 0; i < self->size; i++)
		self->direction[i] =
			self->pinned[i] ? -self->gradient[i] / self->diagonal[i] : LANE(self->cg.x[i], 0);
}

/* Halve the step until it lowers the loss, and take it.  Returns false if none is worth taking. */
static bool
take_step(Fit *self, double *parameters, double *loss)
{
	double *trial = self->product;

	for (int halvings = 0; halvings < 40; halvings++)
	{
		double promised = 0;

		for (int32_t i = 0; i < self->size; i++)
		{
			trial[i] = parameters[i] + ldexp(self->direction[i], -halvings);
			trial[i] = i < self->examples->kinds ? larger(trial[i], 0) : trial[i];
			promised += self->gradient[i] * (parameters[i] - trial[i]);
		}
		if (fabs(promised) < self->least_gain)
			return false;

		double trial_loss = measure_loss(self, trial);

		if (trial_loss < *loss - 1e-4 * larger(promised, 0))
		{
			host_copy(self->host, parameters, trial, self->size, sizeof(double));
			*loss = trial_loss;
			return true;
		}
	}
	return false;
}

void
softmax_fit(Host *host, const Examples *examples, double least_gain, double *parameters)
{
	Host *scope = host->open_scope(host);
	int32_t size = examples->kinds + examples->classes;
	int64_t length = size;
	Lanes *lanes = NEW_ZEROED(scope, Lanes, 4 * length);
	float *preconditioner = NEW_ARRAY(scope, float, size);
	Fit self = {
		.host = scope,
		.examples = examples,
		.size = size,
		.least_gain = least_gain,
		.probability = NEW_ZEROED(scope, double, (int64_t) examples->count * examples->classes),
		.gradient = NEW_ARRAY(scope, double, size),
		.diagonal = NEW_ARRAY(scope, double, size),
		.columns = NEW_ARRAY(scope, double, (int64_t) size * examples->kinds),
		.centred = NEW_ARRAY(scope, double, INT64_C(2) * examples->kinds),
		.pinned = NEW_ZEROED(scope, bool, size),
		.direction = NEW_ARRAY(scope, double, size),
		.product = NEW_ARRAY(scope, double, size),
		.preconditioner = preconditioner,
		.cg = {scope, size, .add_product = apply_hessian, &self, preconditioner, .x = lanes,
			   lanes + length, lanes + 2 * length, lanes + 3 * length, .stride = 1},
	};
	double loss = measure_loss(&self, parameters);

	for (int steps = 0; steps < NEWTON_STEPS; steps++)
	{
		find_derivatives(&self, parameters);
		find_direction(&self);
		if (!take_step(&self, parameters, &loss))
			break;
	}
	scope->close_scope(scope);
}
