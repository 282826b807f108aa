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

/* The fit pays firmness * (weight - usual)^2, which matters when examples are few. */
typedef struct WeightPrior
{
	double usual;
	double firmness;
} WeightPrior;

typedef struct Examples
{
	int32_t count;
	int32_t classes;
	int kinds;
	const double *evidence; /* by example, then class, then kind */
	const int32_t *truth;
	const bool *ignored;	   /* optional, per example */
	const WeightPrior *priors; /* per kind */
} Examples;

/*
 * "parameters" holds the weights and then the biases.  Move it from any start with no negative
 * weight to the best fit with none.  Stop when a step promises to lower the loss by less than
 * "least_gain".
 */
extern void softmax_fit(Host *host, const Examples *examples, double least_gain,
						double *parameters);

/* Write every class's score in one example. */
extern void softmax_scores(const Examples *examples, const double *parameters, int32_t example,
						   double *score);

#endif
