/*
 * last_run.c
 *	  qdsfm_last_run(): what this connection's last solving call did.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "utils/builtins.h"

#include "pg/runtime/report.h"

#define OBJECTIVE_COLUMN 7
#define GAP_COLUMN 8

SQL_FUNCTION(qdsfm_last_run) = {
	.name = "qdsfm_last_run",
	.columns = {TEXTOID, TEXTOID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, FLOAT8OID, FLOAT8OID,
				BOOLOID, FLOAT8OID, FLOAT8OID, INT8OID, JSONBOID},
};

Datum
qdsfm_last_run(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_run_descriptor);
	const LastRun *run = last_run();

	if (run == NULL)
		return call_end(call);
	call_begin_row(call);

	Datum values[] = {
		CStringGetTextDatum(run->function),	 CStringGetTextDatum(run->method),
		Int64GetDatum(run->vertices),		 Int64GetDatum(run->size.edges),
		Int64GetDatum(run->size.incidences), Int64GetDatum(run->log.solves),
		Int64GetDatum(run->log.epochs),		 Float8GetDatum(run->outcome.objective),
		Float8GetDatum(run->outcome.gap),	 BoolGetDatum(run->outcome.status == SOLVE_CONVERGED),
		Float8GetDatum(run->load_ms),		 Float8GetDatum(run->solve_ms),
		Int64GetDatum(run->memory_bytes),	 JsonbPGetDatum(run->settings),
	};
	bool nulls[lengthof(values)] = {
		[OBJECTIVE_COLUMN] = isnan(run->outcome.objective), [GAP_COLUMN] = !run->has_gap};

	call_end_row(call, values, nulls, lengthof(values));
	return call_end(call);
}
