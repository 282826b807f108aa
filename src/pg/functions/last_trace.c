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

		RETURN_ROW(call, BIGINT_CELL(point->solve), BIGINT_CELL(point->epoch),
				   FLOAT_CELL(point->elapsed_ms), FLOAT_CELL(point->certificate.objective),
				   NULL_IF(!run->has_gap, FLOAT_CELL(point->certificate.gap)));
	}
	return call_end(call);
}
