/*
 * last_metrics.c
 *	  qdsfm_last_metrics(): how well this connection's last self-test went.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "pg/functions/last_metrics.h"
#include "pg/runtime/call.h"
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

SQL_FUNCTION(qdsfm_last_metrics) = {
	.name = "qdsfm_last_metrics",
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID, TEXTOID},
};

Datum
qdsfm_last_metrics(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_metrics_descriptor);
	const Metrics *metrics = connection_recall(&kept_metrics);

	for (int i = 0; metrics != NULL && i < metrics->count; i++)
	{
		Metric metric = metrics->of[i];

		/* Each is about the whole, and no label. */
		RETURN_ROW(call, TEXT_CELL(metric.name), NULL_CELL, FLOAT_CELL(metric.value),
				   FLOAT_CELL(metric.low), FLOAT_CELL(metric.high), FLOAT_CELL(metric.baseline),
				   INT_CELL(metrics->tested), TEXT_CELL(metrics->split));
	}
	return call_end(call);
}
