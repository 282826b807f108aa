/*
 * last_metrics.c
 *	  qdsfm_last_metrics(): how well this connection's last self-test went.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "pg/functions/common/metrics.h"
#include "pg/runtime/call.h"

SQL_FUNCTION(qdsfm_last_metrics) = {
	.name = "qdsfm_last_metrics",
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID, TEXTOID},
};

Datum
qdsfm_last_metrics(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_metrics_descriptor);
	const Metrics *metrics = last_metrics();

	for (int i = 0; metrics != NULL && i < metrics->count; i++)
	{
		Metric metric = metrics->of[i];

		call_begin_row(call);

		Datum values[] = {
			CStringGetTextDatum(metric.name), 0,
			Float8GetDatum(metric.value),	  Float8GetDatum(metric.low),
			Float8GetDatum(metric.high),	  Float8GetDatum(metric.baseline),
			Int32GetDatum(metrics->tested),	  CStringGetTextDatum(metrics->split),
		};
		bool nulls[lengthof(values)] = {[1] = true}; /* each is about the whole, and no label */

		call_end_row(call, values, nulls, lengthof(values));
	}
	return call_end(call);
}
