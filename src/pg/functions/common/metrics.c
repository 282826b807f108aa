/*
 * metrics.c
 *	  What a connection's last self-test measured.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "core/base/numbers.h"
#include "pg/functions/common/metrics.h"
#include "pg/runtime/connection.h"

/* 90% of a normal distribution is within so many standard deviations of its mean. */
#define INTERVAL_ERRORS 1.645

static KeptValue kept_metrics;

Metric
metric_of_mean(const char *name, double mean, double standard_error, double baseline)
{
	double margin = INTERVAL_ERRORS * standard_error;

	return (Metric){name, mean, larger(mean - margin, 0), smaller(mean + margin, 1), baseline};
}

void
metrics_keep(Metrics metrics)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm last metrics", ALLOCSET_SMALL_SIZES);
	Metrics *self = MemoryContextAlloc(context, sizeof(Metrics));
	Metric *copies = MemoryContextAlloc(context, metrics.count * sizeof(Metric));

	for (int i = 0; i < metrics.count; i++)
		copies[i] = metrics.of[i];
	*self = metrics;
	self->of = copies;
	connection_keep(&kept_metrics, context, self);
}

const Metrics *
last_metrics(void)
{
	return connection_recall(&kept_metrics);
}
