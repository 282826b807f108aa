/*
 * running_calls.c
 *	  qdsfm_running_calls(): the rows of the view qdsfm_progress.
 */
#include "pg/runtime/compat.h"

#include "catalog/pg_authid_d.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/backend_status.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/runtime/call.h"
#include "pg/runtime/progress.h"

static void
return_call(Call *call, const PgBackendStatus *backend, const Progress *progress)
{
	/* The rule of pg_stat_activity, for what a backend is doing. */
	bool hidden = !has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS) &&
				  !has_privs_of_role(GetUserId(), backend->st_userid);
	bool no_epoch = hidden || progress->phase != PHASE_SOLVING;
	bool no_gap = no_epoch || progress->gap < 0;

	RETURN_ROW(
		call, INT_CELL(backend->st_procpid), CELL(ObjectIdGetDatum(backend->st_databaseid)),
		CELL(ObjectIdGetDatum(backend->st_userid)),
		NULL_IF(hidden, TEXT_CELL(psprintf(FUNCTION_PREFIX "%.*s", (int) sizeof(progress->function),
										   progress->function))),
		NULL_IF(hidden, CELL(TimestampTzGetDatum(progress->started))),
		NULL_IF(hidden, TEXT_CELL(phase_name(progress->phase))),
		NULL_IF(hidden, BIGINT_CELL(progress->rows_loaded)),
		NULL_IF(hidden, BIGINT_CELL(progress->solves_done)),
		NULL_IF(no_epoch, BIGINT_CELL(progress->epoch)), NULL_IF(no_gap, FLOAT_CELL(progress->gap)),
		NULL_IF(no_gap, FLOAT_CELL(progress->target)));
}

SQL_FUNCTION(qdsfm_running_calls) = {
	.name = "qdsfm_running_calls",
	.columns = {INT4OID, OIDOID, OIDOID, TEXTOID, TIMESTAMPTZOID, TEXTOID, INT8OID, INT8OID,
				INT8OID, FLOAT8OID, FLOAT8OID},
};

Datum
qdsfm_running_calls(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_running_calls_descriptor);
	int count = pgstat_fetch_stat_numbackends();

	for (int i = 1; i <= count; i++)
	{
		const PgBackendStatus *backend = &backend_status_at(i)->backendStatus;
		Progress progress;

		if (progress_from_slots(backend->st_progress_param, backend->st_procpid, &progress))
			return_call(call, backend, &progress);
	}
	return call_end(call);
}
