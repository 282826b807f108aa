/*
 * softmax.c
 *	  Fit a weight per kind of evidence and a bias per class to examples whose class is known.
 *
 * The loss is the sum of -log(probability of the true class), plus each weight's prior, plus
 * BIAS_PENALTY b^2 for each bias.  It is strictly convex, and we minimise it by Bertsekas's
 * projected Newton method.  Conjugate gradients find each step, because with many classes the block
 * of the Hessian that joins the biases, diag(sum p) - sum p p', is too large to form.
 */
#include "core/learn/objective/softmax.h"

#include "core/solve/lanes/lane_cg.h"

#define BIAS_PENALTY 2.0

#define NEWTON_STEPS 50
#define STEP_ITERATIONS 40
#define STEP_RESIDUAL 1e-6

/* Classes that are this unlikely, all together, stay out of the Hessian's columns. */
#define NEGLIGIBLE_MASS 0.02

/* A logistic fit ends this near its least loss. */
#define LOGISTIC_GAIN 1e-3

/*
 * A weight flatters its fit by a loss of about 1 at most, which beside a gain like this is little.
 */
#define CLEAR_GAIN_PER_WEIGHT 5

/* A weight below this that the gradient pushes down is "pinned": it stays out of the Hessian. */
#define NEAR_ZERO 1e-3

/* Arrays have an entry per parameter, unless they say otherwise. */
typedef struct Fit
{
	Host *host;
	const SoftmaxProblem *problem;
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

static inline const float *
evidence_for(const SoftmaxProblem *problem, int32_t example, int32_t class_id)
{
	return problem->evidence + ((int64_t) example * problem->classes + class_id) * problem->kinds;
}

/* The position of a class's bias among the parameters. */
static inline int32_t
bias_at(const SoftmaxProblem *problem, int32_t example, int32_t k)
{
	return problem->kinds + (problem->bias_of != NULL
								 ? problem->bias_of[(int64_t) example * problem->classes + k]
								 : k);
}

void
softmax_scores(const SoftmaxProblem *problem, const double *parameters, int32_t example,
			   double *score)
{
	for (int32_t k = 0; k < problem->classes; k++)
	{
		const float *evidence = evidence_for(problem, example, k);

		score[k] = parameters[bias_at(problem, example, k)];
		for (int j = 0; j < problem->kinds; j++)
			score[k] += parameters[j] * evidence[j];
	}
}

static inline double
penalty_of(const SoftmaxProblem *problem, int32_t parameter)
{
	return parameter < problem->kinds ? problem->priors[parameter].strength : BIAS_PENALTY;
}

static inline double
usual_value(const SoftmaxProblem *problem, int32_t parameter)
{
	return parameter < problem->kinds ? problem->priors[parameter].usual : 0;
}

static inline bool
is_bounded(const SoftmaxProblem *problem, int32_t parameter)
{
	return parameter < problem->kinds && !problem->priors[parameter].may_be_negative;
}

/* The class that gets an example's doubt. */
static inline int32_t
other_class(const SoftmaxProblem *problem, int32_t example)
{
	return problem->truth[example] == 0 && problem->classes > 1;
}

/* Set the probabilities, and return the loss. */
static double
measure_loss(Fit *self, const double *parameters)
{
	const SoftmaxProblem *problem = self->problem;
	double loss = 0;

	for (int32_t i = 0; i < self->size; i++)
		loss += penalty_of(problem, i) * squared(parameters[i] - usual_value(problem, i));
	for (int32_t e = 0; e < problem->count; e++)
	{
		double *p = self->probability + (int64_t) e * problem->classes;
		double top = -INFINITY;
		double sum = 0;

		if (problem->ignored != NULL && problem->ignored[e])
			continue;
		softmax_scores(problem, parameters, e, p);
		for (int32_t k = 0; k < problem->classes; k++)
			top = larger(top, p[k]);
		loss += top - (1 - problem->doubt) * p[problem->truth[e]] -
				problem->doubt * p[other_class(problem, e)];
		for (int32_t k = 0; k < problem->classes; k++)
			sum += p[k] = exp(p[k] - top);
		for (int32_t k = 0; k < problem->classes; k++)
			p[k] /= sum;
		loss += log(sum);
		poll_after(self->host, &self->unpolled, problem->classes);
	}
	return loss;
}

static void
add_example_derivatives(Fit *self, int32_t example)
{
	const SoftmaxProblem *problem = self->problem;
	const double *p = self->probability + (int64_t) example * problem->classes;
	int kinds = problem->kinds;
	int32_t truth = problem->truth[example];
	int32_t doubted = other_class(problem, example);
	double *restrict centred = self->centred;
	double *restrict mean = centred + kinds;

	for (int j = 0; j < kinds; j++)
		mean[j] = 0;
	for (int32_t k = 0; k < problem->classes; k++)
	{
		for (int j = 0; j < kinds; j++)
			mean[j] += p[k] * evidence_for(problem, example, k)[j];
	}
	for (int j = 0; j < kinds; j++)
		self->gradient[j] += mean[j] -
							 (1 - problem->doubt) * evidence_for(problem, example, truth)[j] -
							 problem->doubt * evidence_for(problem, example, doubted)[j];
	self->gradient[bias_at(problem, example, truth)] -= 1 - problem->doubt;
	self->gradient[bias_at(problem, example, doubted)] -= problem->doubt;
	for (int32_t k = 0; k < problem->classes; k++)
	{
		int64_t bias = bias_at(problem, example, k);

		self->gradient[bias] += p[k];
		self->diagonal[bias] += p[k] * (1 - p[k]);
		if (p[k] * problem->classes < NEGLIGIBLE_MASS)
			continue;
		for (int j = 0; j < kinds; j++)
			centred[j] = evidence_for(problem, example, k)[j] - mean[j];
		for (int j = 0; j < kinds; j++)
		{
			self->columns[bias * kinds + j] += p[k] * centred[j];
			for (int other = 0; other <= j; other++)
				self->columns[j * kinds + other] += p[k] * centred[j] * centred[other];
		}
	}
}

/* At the parameters that measure_loss() saw last. */
static void
find_derivatives(Fit *self, const double *parameters)
{
	const SoftmaxProblem *problem = self->problem;
	int kinds = problem->kinds;

	host_clear(self->host, self->columns, (int64_t) self->size * kinds, sizeof(double));
	for (int32_t i = 0; i < self->size; i++)
	{
		self->diagonal[i] = 2 * penalty_of(problem, i);
		self->gradient[i] = self->diagonal[i] * (parameters[i] - usual_value(problem, i));
	}
	for (int32_t e = 0; e < problem->count; e++)
	{
		if (problem->ignored == NULL || !problem->ignored[e])
			add_example_derivatives(self, e);
		poll_after(self->host, &self->unpolled, problem->classes);
	}
	for (int j = 0; j < kinds; j++)
	{
		for (int other = 0; other < j; other++)
			self->columns[other * kinds + j] = self->columns[j * kinds + other];
		self->diagonal[j] += self->columns[j * kinds + j];
		self->pinned[j] =
			is_bounded(problem, j) && parameters[j] < NEAR_ZERO && self->gradient[j] > 0;
	}
}

static void
apply_hessian(void *state, const LaneCg *cg)
{
	Fit *self = state;
	const SoftmaxProblem *problem = self->problem;
	int kinds = problem->kinds;
	double *direction = self->direction;
	double *product = self->product;

	for (int32_t i = 0; i < self->size; i++)
		direction[i] = LANE(cg->direction[i], 0);
	for (int32_t i = 0; i < self->size; i++)
	{
		const double *row = self->columns + (int64_t) i * kinds;

		product[i] = 2 * penalty_of(problem, i) * direction[i];
		for (int j = 0; j < kinds; j++)
			product[i] += row[j] * direction[j];
		for (int j = 0; i >= kinds && j < kinds; j++)
			product[j] += row[j] * direction[i];
	}
	for (int32_t e = 0; e < problem->count; e++)
	{
		const double *p = self->probability + (int64_t) e * problem->classes;
		double mean = 0;

		for (int32_t k = 0; k < problem->classes; k++)
			mean += p[k] * direction[bias_at(problem, e, k)];
		for (int32_t k = 0; k < problem->classes; k++)
			product[bias_at(problem, e, k)] += p[k] * (direction[bias_at(problem, e, k)] - mean);
		poll_after(self->host, &self->unpolled, problem->classes);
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
			trial[i] = is_bounded(self->problem, i) ? larger(trial[i], 0) : trial[i];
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

double
softmax_fit(Host *host, const SoftmaxProblem *problem, double least_gain, double *parameters)
{
	Host *scope = host->open_scope(host);
	int32_t size = count_parameters(problem);
	int64_t length = size;
	Lanes *lanes = NEW_ZEROED(scope, Lanes, 4 * length);
	float *preconditioner = NEW_ARRAY(scope, float, size);
	Fit self = {
		.host = scope,
		.problem = problem,
		.size = size,
		.least_gain = least_gain,
		.probability = NEW_ZEROED(scope, double, (int64_t) problem->count * problem->classes),
		.gradient = NEW_ARRAY(scope, double, size),
		.diagonal = NEW_ARRAY(scope, double, size),
		.columns = NEW_ARRAY(scope, double, (int64_t) size * problem->kinds),
		.centred = NEW_ARRAY(scope, double, INT64_C(2) * problem->kinds),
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
	return loss;
}

void
softmax_score_apart(Host *host, SoftmaxProblem problem, const uint8_t *part_of,
					const double *fitted, double *scores)
{
	int32_t size = count_parameters(&problem);
	double *parameters = NEW_ARRAY(host, double, size);
	const bool *always_ignored = problem.ignored;
	bool *ignored = NEW_ARRAY(host, bool, problem.count);
	int64_t work = 0;

	problem.ignored = ignored;
	for (int32_t part = 0; part < REFITS; part++)
	{
		for (int32_t e = 0; e < problem.count; e++)
			ignored[e] = part_of[e] == part || (always_ignored != NULL && always_ignored[e]);

		/* The start only saves steps: the fit has one answer. */
		host_copy(host, parameters, fitted, size, sizeof(double));
		softmax_fit(host, &problem, REFIT_GAIN, parameters);
		for (int32_t e = 0; e < problem.count; e++, poll_after(host, &work, problem.classes))
		{
			if (part_of[e] == part)
				softmax_scores(&problem, parameters, e, scores + (int64_t) e * problem.classes);
		}
	}
}

static void
write_odds(Host *host, SoftmaxProblem problem, const uint8_t *part_of, const double *parameters,
		   double loss, double *odds)
{
	double *scores = NEW_ARRAY(host, double, INT64_C(2) * problem.count);
	double count[2] = {0};
	double loss_of_guess = 0;

	for (int32_t e = 0; e < problem.count; poll_at(host, e++))
	{
		softmax_scores(&problem, parameters, e, scores + INT64_C(2) * e);
		count[problem.truth[e]]++;
	}
	for (int k = 0; k < 2; k++)
		loss_of_guess -= count[k] > 0 ? count[k] * log(count[k] / problem.count) : 0;
	if (loss_of_guess - loss < CLEAR_GAIN_PER_WEIGHT * problem.kinds)
		softmax_score_apart(host, problem, part_of, parameters, scores);
	for (int64_t e = 0; e < problem.count; poll_at(host, e++))
		odds[e] = scores[2 * e + 1] - scores[2 * e];
}

double
logistic_fit(Host *host, SoftmaxProblem problem, double *weight, const uint8_t *part_of,
			 double *odds)
{
	int64_t kinds = problem.kinds;
	float *evidence = NEW_ZEROED(host, float, 2 * kinds * problem.count);
	double *parameters = NEW_ZEROED(host, double, kinds + 2);

	for (int64_t i = 0; i < kinds * problem.count; poll_at(host, i++))
		evidence[i + (i / kinds + 1) * kinds] = problem.evidence[i];
	for (int j = 0; j < kinds; j++)
		parameters[j] = problem.priors[j].usual;
	problem.classes = 2;
	problem.evidence = evidence;

	double loss = softmax_fit(host, &problem, LOGISTIC_GAIN, parameters);

	host_copy(host, weight, parameters, kinds, sizeof(double));
	if (part_of != NULL)
		write_odds(host, problem, part_of, parameters, loss, odds);
	return parameters[kinds + 1] - parameters[kinds];
}
