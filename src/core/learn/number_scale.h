/*
 * number_scale.h
 *	  Bring known numbers to a mean of 0 and a standard deviation of 1, and predictions back.
 */
#ifndef QDSFM_NUMBER_SCALE_H
#define QDSFM_NUMBER_SCALE_H

#include "core/base/host.h"

typedef struct NumberScale
{
	double mean;
	double unit;

	/* The least and the greatest number, once wild ones are pulled in to these. */
	double low;
	double high;
	int32_t pulled_in;
	int32_t count;

	bool may_drift; /* so that later numbers lie beyond all of those */
} NumberScale;

/* In place.  There must be a number, and none beyond LARGEST_INPUT. */
extern NumberScale standardize_numbers(Host *host, double *numbers, int32_t count);

/*
 * A prediction, which stays among the known numbers, or an end of a range, which may stray.  Both
 * go further if the numbers may drift.
 */
extern double unscaled_value(const NumberScale *scale, double standardized);
extern double unscaled_end(const NumberScale *scale, double standardized);

/* The standardized form of such a prediction. */
extern double bounded_score(const NumberScale *scale, double standardized);

#endif
