/*
 * last_metrics.h
 *	  Keep what qdsfm_last_metrics() returns.
 */
#ifndef QDSFM_LAST_METRICS_H
#define QDSFM_LAST_METRICS_H

typedef struct Metric
{
	const char *name; /* a string constant */
	double value;
	double low; /* to "high" is a 90% interval */
	double high;
	double baseline;
} Metric;

typedef struct Metrics
{
	const char *split; /* a string constant */
	int32 tested;
	int count;
	const Metric *of;
} Metrics;

/* For a mean of numbers from 0 to 1. */
extern Metric metric_of_mean(const char *name, double mean, double standard_error, double baseline);

/* Call this only once the call has succeeded.  If it made no test, pass a count of 0. */
extern void metrics_keep(Metrics metrics);

#endif
