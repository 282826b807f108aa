/*
 * predict_numbers.h
 *	  Predict a number for each row, by a least-squares blend of the evidence.
 */
#ifndef QDSFM_PREDICT_NUMBERS_H
#define QDSFM_PREDICT_NUMBERS_H

#include "core/tasks/labels/fit_rows.h"
#include "core/tasks/values/number_scale.h"
#include "core/tasks/values/value_task.h"

typedef struct Estimate
{
	double value;
	double low; /* both are NaN if too few numbers are known to tell */
	double high;
} Estimate;

/* An estimate per row.  Those of known rows are not set, unless they are held out. */
extern Estimate *predict_numbers(const ValueTask *task, const NumberScale *scale, FitRows *fit);

#endif
