/*
 * tempering.h
 *	  Correct a row's probabilities, so that its likeliest class is right as often as it claims.
 */
#ifndef QDSFM_TEMPERING_H
#define QDSFM_TEMPERING_H

#include "core/learn/metrics/tested.h"

/* Of one row's probabilities. */
typedef struct Peak
{
	double best;
	double squares; /* their sum */
} Peak;

/* How much the best is cut back where it is near 0, and where it is near 1.  All 0 does nothing. */
typedef struct Tempering
{
	double cut[2];
} Tempering;

/* The probabilities keep their order and their sum, and small ones their proportions. */
static inline double
tempered(Tempering self, Peak row, double probability)
{
	double cut = (self.cut[0] + row.best * (self.cut[1] - self.cut[0])) / row.best;

	return smaller(probability * (1 - cut * probability) / (1 - cut * row.squares), 1);
}

extern Tempering tempering_fit(Host *host, const Tested *tested);
extern void temper_tested(Host *host, Tempering tempering, Tested *tested);

#endif
