/*
 * softmax.h
 *	  Fit a weight per kind of evidence and a bias per class to examples whose class is known.
 *
 * A class's score is its bias plus the weighted sum of its evidence, and its probability is in
 * proportion to exp(score).  There are so few numbers to fit that twenty examples will do.
 */
#ifndef QDSFM_SOFTMAX_H
#define QDSFM_SOFTMAX_H

#include "core/base/host.h"

/* The fit pays strength * (weight - usual)^2, which matters when examples are few. */
typedef struct WeightPrior
{
	double usual;
	double strength;
	bool may_be_negative;
} WeightPrior;

typedef struct SoftmaxProblem
{
	int32_t count;
	int32_t classes;
	int kinds;
	const float *evidence; /* by example, then class, then kind */
	const int32_t *truth;
	const bool *ignored;	   /* optional, per example */
	const WeightPrior *priors; /* per kind */
	double doubt; /* with two classes: the share of each example that counts for the other */

	/* Optional: the classes share so many biases, and this says which by example, then class. */
	int32_t biases;
	const uint8_t *bias_of;
} SoftmaxProblem;

static inline int32_t
count_parameters(const SoftmaxProblem *problem)
{
	return problem->kinds + (problem->bias_of != NULL ? problem->biases : problem->classes);
}

/*
 * "parameters" holds the weights and then the biases.  Move it to the best fit, from any start with
 * no weight that is negative but may not be.  Stop when a step promises to lower the loss by less
 * than "least_gain", and return the loss.
 */
extern double softmax_fit(Host *host, const SoftmaxProblem *problem, double least_gain,
						  double *parameters);

/* Write every class's score in one example. */
extern void softmax_scores(const SoftmaxProblem *problem, const double *parameters, int32_t example,
						   double *score);

/* A refit starts near its least loss, and needs few digits. */
#define REFIT_GAIN 0.01

/* Write the scores of each of REFITS parts of the examples, by a fit to the other parts. */
#define REFITS 5
extern void softmax_score_apart(Host *host, SoftmaxProblem problem, const uint8_t *part_of,
								const double *fitted, double *scores);

/*
 * A logistic regression, as the softmax of two classes of which the first has no evidence.  The
 * problem's evidence is that of the second alone.  Writes the weights, and returns the intercept.
 * If there are parts, it also writes each example's log odds: by a fit to the other parts, unless
 * the gain over guessing is so clear that it would make little difference.
 */
extern double logistic_fit(Host *host, SoftmaxProblem problem, double *weight,
						   const uint8_t *part_of, double *odds);

#endif
