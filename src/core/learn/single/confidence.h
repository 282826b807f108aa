/*
 * confidence.h
 *	  Estimate the chance that a predicted label is right.
 */
#ifndef QDSFM_CONFIDENCE_H
#define QDSFM_CONFIDENCE_H

#include "core/learn/prediction.h"

#define CONFIDENCE_FEATURES 4

/* With fewer held-out labels than this, an estimate would mislead. */
#define FEWEST_TO_CALIBRATE 20

/*
 * Users store these numbers, in this order, as the option "calibration".  A different model must
 * use a different count.
 */
typedef struct Calibration
{
	double typical_margin;
	double largest_margin; /* larger margins count as this, so that the fit is not extrapolated */
	double coefficients[CONFIDENCE_FEATURES];
} Calibration;

#define CALIBRATION_NUMBERS (2 + CONFIDENCE_FEATURES)

/* Fit to predictions of held-out labels, and the true classes.  Leaves its arrays to the host. */
extern Calibration calibrate(Host *host, const Prediction *predictions, const int32_t *truth,
							 int32_t count);

extern double calibrated_confidence(const Calibration *calibration, const Prediction *prediction);

#endif
