/*
 * last_run.c
 *	  qdsfm_last_run(): what this connection's last solving call did.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/runtime/report.h"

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

	if (run != NULL)
		RETURN_ROW(call, TEXT_CELL(run->function), TEXT_CELL(run->method),
				   BIGINT_CELL(run->vertices), BIGINT_CELL(run->size.edges),
				   BIGINT_CELL(run->size.incidences), BIGINT_CELL(run->log.solves),
				   BIGINT_CELL(run->log.epochs), FLOAT_OR_NULL(run->outcome.objective),
				   NULL_IF(!run->has_gap, FLOAT_CELL(run->outcome.gap)),
				   BOOL_CELL(run->outcome.status == SOLVE_CONVERGED), FLOAT_CELL(run->load_ms),
				   FLOAT_CELL(run->solve_ms), BIGINT_CELL(run->memory_bytes),
				   CELL(JsonbPGetDatum(run->settings)));
	return call_end(call);
}
