/*
 * report.c
 *	  qdsfm_last_run() and qdsfm_last_trace(): what this connection's last solve did.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "pg/runtime/call.h"
#include "pg/runtime/report.h"

#define GAP_COLUMN 8

/* In a context of its own. */
static Run *last_run = NULL;
static Oid last_role = InvalidOid;

/* A run under another role, as in a SECURITY DEFINER function, tells of that role's data. */
static const Run *
visible_run(void)
{
	return last_run != NULL && has_privs_of_role(GetUserId(), last_role) ? last_run : NULL;
}

static RunTotals totals;

static void
add_to_totals(const Run *run)
{
	totals.runs++;
	totals.objective += run->log.objective;
	totals.gap += run->log.gap;
	totals.gap_unknown |= !method_has_gap(run->method);
	totals.unconverged |= run->log.status != SOLVE_CONVERGED;
	totals.load_ms += run->load_ms;
	totals.solve_ms += run->solve_ms;
}

RunTotals
last_run_take_totals(void)
{
	RunTotals taken = totals;

	totals = (RunTotals){0};
	return taken;
}

void
last_run_record(const Run *run)
{
	/* The copy joins the session's memory only once it is whole. */
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm last run", ALLOCSET_SMALL_SIZES);
	Run *copy = MemoryContextAlloc(context, sizeof(Run));

	*copy = *run;
	copy->settings = MemoryContextAlloc(context, VARSIZE(run->settings));
	memcpy(copy->settings, run->settings, VARSIZE(run->settings));

	copy->log.host = NULL;
	copy->log.trace.items =
		MemoryContextAllocHuge(context, run->log.trace.count * sizeof(TracePoint));
	for (int64 i = 0; i < run->log.trace.count; i++)
		copy->log.trace.items[i] = run->log.trace.items[i];

	MemoryContextSetParent(context, TopMemoryContext);
	if (last_run != NULL)
		MemoryContextDelete(GetMemoryChunkContext(last_run));
	last_run = copy;
	add_to_totals(run);
	last_role = GetUserId();
}

void
last_run_forget(void)
{
	if (last_run != NULL)
		MemoryContextDelete(GetMemoryChunkContext(last_run));
	last_run = NULL;
	totals = (RunTotals){0};
}

SQL_FUNCTION(qdsfm_last_run);

Datum
qdsfm_last_run(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, "qdsfm_last_run");
	const Run *run = visible_run();

	if (run == NULL)
		return call_end(call);
	call_begin_row(call);

	Datum values[] = {
		CStringGetTextDatum(run->function), CStringGetTextDatum(method_name(run->method)),
		Int64GetDatum(run->vertices),		Int64GetDatum(run->edges),
		Int64GetDatum(run->incidences),		Int64GetDatum(run->log.solves),
		Int64GetDatum(run->log.epochs),		Float8GetDatum(run->log.objective),
		Float8GetDatum(run->log.gap),		BoolGetDatum(run->log.status == SOLVE_CONVERGED),
		Float8GetDatum(run->load_ms),		Float8GetDatum(run->solve_ms),
		Int64GetDatum(run->memory_bytes),	JsonbPGetDatum(run->settings),
	};
	bool nulls[lengthof(values)] = {[GAP_COLUMN] = !method_has_gap(run->method)};

	call_end_row(call, values, nulls, lengthof(values));
	return call_end(call);
}

SQL_FUNCTION(qdsfm_last_trace);

Datum
qdsfm_last_trace(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, "qdsfm_last_trace");
	const Run *run = visible_run();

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
		bool nulls[] = {false, false, false, false, !method_has_gap(run->method)};

		call_end_row(call, values, nulls, lengthof(values));
	}
	return call_end(call);
}
