/*
 * error_size.h
 *	  How large a row's error is likely to be, from its predicted number and its columns.
 */
#ifndef QDSFM_ERROR_SIZE_H
#define QDSFM_ERROR_SIZE_H

#include "core/learn/dataset.h"

/* Some answers, with standardized predictions that were made without them. */
typedef struct HeldOutNumbers
{
	const Dataset *dataset;
	int32_t count;
	const int32_t *position; /* of each among the dataset's */
	const double *prediction;
	const uint8_t *part; /* as deal_parts() */
	int parts;
} HeldOutNumbers;

static inline double
held_out_error(HeldOutNumbers held_out, int32_t i)
{
	return held_out.dataset->answers.number[held_out.position[i]] - held_out.prediction[i];
}

static inline int32_t
held_out_row(HeldOutNumbers held_out, int32_t i)
{
	return held_out.dataset->answers.row[held_out.position[i]];
}

#define SIZE_TERMS 2

/* The logarithm of the size is a curve in the prediction, plus a part for the row. */
typedef struct ErrorSize
{
	double lowest; /* of the known numbers */
	double middle[SIZE_TERMS];
	double slope[SIZE_TERMS];
	const float *of_row; /* NULL if the columns say nothing; in the dataset's memory */
} ErrorSize;

extern ErrorSize error_size_fit(Host *scope, HeldOutNumbers held_out);

/* As a multiple of about the usual size.  No held-out row's own error has a say in its part. */
extern double error_size_at(const ErrorSize *size, int32_t row, double prediction);

#endif
