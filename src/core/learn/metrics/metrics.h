/*
 * metrics.h
 *	  How good some tested predictions were, with intervals, and beside guessing.
 */
#ifndef QDSFM_METRICS_H
#define QDSFM_METRICS_H

#include "core/learn/metrics/tested.h"

#define NO_OUTPUT (-1)

/* 90% of a normal distribution is within so many standard deviations of its mean. */
#define INTERVAL_ERRORS 1.645

/* NaN is for what the rows leave undefined. */
typedef struct Metric
{
	const char *name; /* a string constant */
	int32_t output;	  /* NO_OUTPUT if it is about the whole */
	double value;
	double low; /* to "high" is a 90% interval */
	double high;
	double baseline;
} Metric;

typedef VECTOR(Metric) Metrics;

/* Those about the whole, and then those about each class or tag that a tested row has. */
extern Metrics list_metrics(Host *host, const Tested *tested);

/* If no gain over guessing is beyond chance, set the metric that shows it best and return true. */
extern bool is_like_guessing(Host *host, const Tested *tested, Metric *shown_by);

/*
 * How many times the standard error of the accuracy, or of the error, is that of rows drawn at
 * random.
 */
extern double find_design_factor(Host *host, const Tested *tested);

#endif
