/*
 * last_trace.c
 *	  qdsfm_last_trace(): the objective and the gap, epoch by epoch, of the last solving call.
 */
#include "pg/runtime/compat.h"

#include "pg/runtime/report.h"

SQL_FUNCTION(qdsfm_last_trace) = {
	.name = "qdsfm_last_trace",
	.columns = {INT8OID, INT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID},
};

Datum
qdsfm_last_trace(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_trace_descriptor);
	const LastRun *run = last_run();

	for (int64 i = 0; run != NULL && i < run->log.trace.count; i++)
	{
		const TracePoint *point = &run->log.trace.items[i];

		call_begin_row(call);

		Datum values[] = {
			Int64GetDatum(point->solve),
			Int64GetDatum(point->epoch),
			Float8GetDatum(point->elapsed_ms),
			Float8GetDatum(point->certificate.objective),
			Float8GetDatum(point->certificate.gap),
		};
		bool nulls[] = {false, false, false, false, !run->has_gap};

		call_end_row(call, values, nulls, lengthof(values));
	}
	return call_end(call);
}
