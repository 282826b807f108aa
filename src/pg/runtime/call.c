/*
 * call.c
 *	  One call of a SQL function: its arguments, its memory and its result rows.
 */
#include "pg/runtime/compat.h"

#include "access/xact.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/tuplestore.h"

#include "pg/runtime/backend_host.h"
#include "pg/runtime/call.h"

/* Innermost first. */
static dlist_head running_calls = DLIST_STATIC_INIT(running_calls);

static void
forget_call(void *call)
{
	dlist_delete(&((Call *) call)->link);
	progress_return_to(call_innermost() != NULL ? &call_innermost()->progress : NULL);
}

Call *
call_innermost(void)
{
	return dlist_is_empty(&running_calls) ? NULL : dlist_head_element(Call, link, &running_calls);
}

/*
 * An abort does not always free the memory that a failed call was made in: that of a cursor from
 * outside the savepoint, or of a PL/pgSQL expression, lasts as long as the transaction.  The call's
 * threads, its share of qdsfm.max_memory and its progress report must not.
 */
static void
close_aborted_calls(void)
{
	Call *call;

	while ((call = call_innermost()) != NULL &&
		   call->nest_level >= GetCurrentTransactionNestLevel())
		call->host->close_scope(call->host);
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_ABORT || event == XACT_EVENT_PARALLEL_ABORT)
		close_aborted_calls();
}

static void
at_subtransaction_event(SubXactEvent event, SubTransactionId own, SubTransactionId parent,
						void *argument)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		close_aborted_calls();
}

void
call_watch_aborts(void)
{
	RegisterXactCallback(at_transaction_event, NULL);
	RegisterSubXactCallback(at_subtransaction_event, NULL);
}

/* Start a call.  Until call_end(), palloc takes from the call's own memory. */
Call *
call_begin(FunctionCallInfo fcinfo, const Descriptor *function)
{
	InitMaterializedSRF(fcinfo, 0);
	descriptor_check_result(function, ((ReturnSetInfo *) fcinfo->resultinfo)->setDesc);
	return call_begin_without_rows(fcinfo, function);
}

Call *
call_begin_without_rows(FunctionCallInfo fcinfo, const Descriptor *function)
{
	Host *host = backend_host_create();
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(host));
	Call *call = palloc(sizeof(Call));

	*call = (Call){
		.fcinfo = fcinfo,
		.function = function,
		.host = host,
		.started_ms = host->now_ms(),
		.progress = progress_begin(host, function->name),
		.result = (ReturnSetInfo *) fcinfo->resultinfo,
		.row_context =
			AllocSetContextCreate(CurrentMemoryContext, "qdsfm result row", ALLOCSET_SMALL_SIZES),
		.caller_context = caller_context,
		.nest_level = GetCurrentTransactionNestLevel(),
	};
	for (int i = 0; function->options[i] != NULL; i++)
		call->options[i].specs = function->options[i];
	host->before_close(host, forget_call, call);
	dlist_push_head(&running_calls, &call->link);
	backend_host_count(host);
	progress_follow(&call->progress);
	return call;
}

Call *
call_enclosing(Call *call)
{
	if (!dlist_has_next(&running_calls, &call->link))
		return NULL;
	return dlist_container(Call, link, dlist_next_node(&running_calls, &call->link));
}

void
call_totals_add(CallTotals *totals, const CallTotals *more)
{
	totals->runs += more->runs;
	outcome_add(&totals->outcome, more->outcome);
	totals->gap_unknown |= more->gap_unknown;
	totals->load_ms += more->load_ms;
	totals->solve_ms += more->solve_ms;
	totals->one_was_useless |= more->one_was_useless;
	totals->sought_edges |= more->sought_edges;
	totals->found_edges |= more->found_edges;
	totals->one_found_none |= more->one_found_none;
}

Datum
call_end(Call *call)
{
	Call *enclosing = call_enclosing(call);

	if (call->on_success != NULL)
		call->on_success(call->success_state);
	if (enclosing != NULL)
		call_totals_add(&enclosing->totals, &call->totals);
	if (call->snapshot != NULL)
		PopActiveSnapshot();
	MemoryContextSwitchTo(call->caller_context);
	call->host->close_scope(call->host);
	return (Datum) 0;
}

Datum
call_argument(Call *call, int position, const char *name)
{
	FunctionCallInfo fcinfo = call->fcinfo;

	if (PG_ARGISNULL(position))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("argument \"%s\" of %s must not be null", name, call->function->name),
				errhint("Pass a value, or leave the argument out if it has a default."));
	return PG_GETARG_DATUM(position);
}

char *
call_text_argument(Call *call, int position, const char *name)
{
	return TextDatumGetCString(call_argument(call, position, name));
}

char *
call_input(Call *call, const char *name)
{
	return call_text_argument(call, descriptor_input_position(call->function, name), name);
}

bool
call_has_input(Call *call, const char *name)
{
	return !call->fcinfo->args[descriptor_input_position(call->function, name)].isnull;
}

void
call_bind_options(Call *call, const OptionSpec *specs, void *values)
{
	for (OptionGroup *group = call->options; group->specs != NULL; group++)
	{
		if (group->specs == specs)
			group->values = values;
	}
}

void
call_read_option_argument(Call *call, int position, const char *name)
{
	FunctionCallInfo fcinfo = call->fcinfo;

	if (!PG_ARGISNULL(position))
		options_set_number(call->options, name, PG_GETARG_FLOAT8(position));
}

Jsonb *
call_options(Call *call)
{
	return DatumGetJsonbP(call_argument(call, call->fcinfo->nargs - 1, "options"));
}

void
call_read_options(Call *call)
{
	static const OptionSpec progress_option[] = {{"progress", OPTION_BOOL, .offset = 0}, {NULL}};
	OptionGroup all[MAX_OPTION_GROUPS + 2] = {{NULL}};
	int count = 0;

	for (; call->options[count].specs != NULL; count++)
	{
		all[count] = call->options[count];
		if (all[count].values == NULL)
			elog(ERROR, "option \"%s\" is not bound", all[count].specs->name);
	}
	all[count] = (OptionGroup){progress_option, &call->progress.wants_notices};

	/* JSON's null keeps the default, so that jsonb_build_object() can pass a nullable column. */
	OptionFault fault = options_parse(call_options(call), all, true);

	if (fault.key != NULL)
		options_reject(call->function->name, fault, all);
}

void
call_begin_row(Call *call)
{
	CHECK_FOR_INTERRUPTS();
	progress_enter(PHASE_RETURNING);
	MemoryContextSwitchTo(call->row_context);
}

void
call_end_row(Call *call, const NullableDatum *cells, int columns)
{
	Datum values[MAX_RESULT_COLUMNS];
	bool nulls[MAX_RESULT_COLUMNS];

	if (call->result->setDesc->natts > columns || columns > MAX_RESULT_COLUMNS)
		descriptor_reject_result(call->function);
	for (int c = 0; c < columns; c++)
	{
		values[c] = cells[c].value;
		nulls[c] = cells[c].isnull;
	}
	tuplestore_putvalues(call->result->setResult, call->result->setDesc, values, nulls);
	MemoryContextSwitchTo(backend_host_context(call->host));
	MemoryContextReset(call->row_context);
}

Tuplestorestate *
call_restart_rows(Call *call)
{
	ReturnSetInfo *result = call->result;
	Tuplestorestate *rows = result->setResult;
	MemoryContext own_context = MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);

	result->setResult = tuplestore_begin_heap((result->allowedModes & SFRM_Materialize_Random) != 0,
											  false, work_mem);
	MemoryContextSwitchTo(own_context);
	return rows;
}
