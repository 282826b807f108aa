/*
 * last_metrics.h
 *	  Keep what qdsfm_last_metrics() returns, and warn of a self-test that went badly.
 */
#ifndef QDSFM_LAST_METRICS_H
#define QDSFM_LAST_METRICS_H

#include "core/learn/metrics/metrics.h"
#include "pg/input/ids/id_map.h"
#include "pg/runtime/call.h"

/* For a mean of numbers from 0 to 1. */
extern Metric metric_of_mean(const char *name, double mean, double standard_error, double baseline);

/* Call one of these once the call has succeeded, even if it tested nothing. */
extern void metrics_keep(const char *split, int32 tested, const Metric *metrics, int count);

/* "label_of" has each output's rank among the labels, or is NULL if they are the same. */
extern void metrics_keep_tested(const Tested *tested, const IdMap *labels, const int32 *label_of);

/* The warning is noted for any qdsfm_refresh that the call runs in. */
extern void warn_if_like_guessing(Call *call, const Tested *tested);

#endif
