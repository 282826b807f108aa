/*
 * measures.h
 *	  Each way to measure predictions, on all the tested rows and without each part of them.
 */
#ifndef QDSFM_MEASURES_H
#define QDSFM_MEASURES_H

#include "core/base/sort.h"
#include "core/learn/metrics/tested.h"

/* Stands for the part that is left out when none is. */
#define NO_PART PARTS

typedef struct Replicas
{
	double without[PARTS + 1]; /* NaN where it is not defined */
	double cases;			   /* the rows that it rests on */
} Replicas;

/* What is measured: the predictions or else guessing, and perhaps one label. */
typedef struct Subject
{
	Host *host;
	const Tested *tested;
	bool is_guess;
	int32_t *best; /* per row: its likeliest output */

	const uint8_t *part; /* one of the tested rows' two */
	int32_t output;
	Ranked *order; /* the rows, by their probability for that */
} Subject;

extern Subject subject_create(Host *host, const Tested *tested, bool is_guess);
extern void subject_choose_output(Subject *subject, int32_t output);

typedef Replicas Measure(const Subject *subject);

/* For classes and tags.  The accuracy of tags is their F1. */
extern Measure measure_accuracy;
extern Measure measure_log_loss;
extern Measure measure_calibration_error;

/* For one of them. */
extern Measure measure_precision;
extern Measure measure_recall;
extern Measure measure_auc;
extern Measure measure_average_precision;

/* For a number. */
extern Measure measure_rmse;
extern Measure measure_mae;
extern Measure measure_coverage;

#endif
