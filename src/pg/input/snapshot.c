/*
 * snapshot.c
 *	  Choose the one snapshot under which a call reads all its inputs.
 *
 * The calling statement's snapshot will not do.  An input is a string, so that statement has locked
 * none of its tables, and TRUNCATE and a rewriting ALTER TABLE make a table look empty to every
 * snapshot from before they commit.  So we do as a plain SELECT does: lock first, and then take the
 * snapshot.
 *
 * Sometimes the snapshot is settled already: by REPEATABLE READ, or by the call in whose input we
 * run.  Then we look for tables that it would misread, and fail if there are any.
 */
#include "pg/runtime/compat.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_language_d.h"
#include "catalog/pg_proc.h"
#include "funcapi.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"
#include "tcop/pquery.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/input/input.h"
#include "pg/input/snapshot.h"
#include "pg/runtime/attempt.h"
#include "pg/runtime/backend_host.h"
#include "pg/runtime/progress.h"

typedef struct InputArgument
{
	int position;
	const char *name;
} InputArgument;

static bool
names_an_input(const char *argument)
{
	static const char *const inputs[] = {"edges",	 "labels", "subjects", "seeds",
										 "vertices", "scores", "source",   "query"};

	for (size_t i = 0; i < lengthof(inputs); i++)
	{
		if (strcmp(argument, inputs[i]) == 0)
			return true;
	}
	return false;
}

/* A list of InputArgument, which is empty unless the function is one of ours. */
static List *
input_arguments(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	List *inputs = NIL;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	Oid *types;
	char **names = NULL;
	char *modes;

	if (form->prolang == ClanguageId &&
		strncmp(NameStr(form->proname), FUNCTION_PREFIX, strlen(FUNCTION_PREFIX)) == 0)
		get_func_arg_info(tuple, &types, &names, &modes);
	for (int i = 0; names != NULL && i < form->pronargs; i++)
	{
		if (form->proargtypes.values[i] != TEXTOID || !names_an_input(names[i]))
			continue;

		InputArgument *input = palloc(sizeof(InputArgument));

		*input = (InputArgument){i, names[i]};
		inputs = lappend(inputs, input);
	}
	ReleaseSysCache(tuple);
	return inputs;
}

static bool lock_nested_inputs(Node *node, void *unused);

/* Lock what an input reads, and what the calls inside it will.  Returns its own tables. */
static List *
lock_input(const char *argument, const char *input)
{
	LockedInput locked = input_lock(argument, input);

	lock_nested_inputs((Node *) locked.query, NULL);
	return locked.tables;
}

/* An input that depends on a row is left for its own call to lock. */
static void
lock_inputs_of_expression(void *expression)
{
	PlannerInfo *planner = makeNode(PlannerInfo);
	ListCell *cell;

	planner->glob = makeNode(PlannerGlobal);

	/* This puts named arguments in order, and works out the likes of 't'::regclass::text. */
	FuncExpr *nested = castNode(FuncExpr, estimate_expression_value(planner, expression));

	foreach (cell, input_arguments(nested->funcid))
	{
		InputArgument *argument = lfirst(cell);
		Const *input = list_nth(nested->args, argument->position);

		if (IsA(input, Const) && !input->constisnull)
			lock_input(argument->name, TextDatumGetCString(input->constvalue));
	}
}

static bool
lock_nested_inputs(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, lock_nested_inputs, unused, 0);

	/* The nested call may never run.  If it does, it reports its own errors. */
	if (IsA(node, FuncExpr) && input_arguments(((FuncExpr *) node)->funcid) != NIL)
		(void) attempt(lock_inputs_of_expression, node);
	return expression_tree_walker(node, lock_nested_inputs, unused);
}

/* Has the table been given new files, or been created, since the snapshot? */
static bool
is_newer_than(Relation table, Snapshot snapshot)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	ScanKeyData key;
	bool existed = false;
	bool same_files = false;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(table)));

	SysScanDesc scan = systable_beginscan(catalog, ClassOidIndexId, true, snapshot, 1, &key);

	for (HeapTuple tuple; HeapTupleIsValid(tuple = systable_getnext(scan));)
	{
		existed = true;
		same_files |= ((Form_pg_class) GETSTRUCT(tuple))->relfilenode == table->rd_rel->relfilenode;
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	if (existed)
		return !same_files;

	/* A long transaction may well meet a partition that was added for later rows. */
	if (table->rd_rel->relispartition && IsolationUsesXactSnapshot())
		return false;
	return RelationGetNumberOfBlocks(table) > 0;
}

static bool
looks_empty(Relation table, Snapshot snapshot)
{
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	bool empty = !table_scan_getnextslot(scan, ForwardScanDirection, slot);

	ExecDropSingleTupleTableSlot(slot);
	table_endscan(scan);
	return empty;
}

/*
 * Find one of these locked tables that wrongly looks empty to the snapshot, or return InvalidOid.
 * New files alone do not show that: VACUUM FULL and CLUSTER make them too, but keep rows visible.
 */
static Oid
find_misread_table(List *tables, Snapshot snapshot)
{
	ListCell *cell;

	foreach (cell, tables)
	{
		Relation table = table_open(lfirst_oid(cell), NoLock);
		bool misread = RELKIND_HAS_TABLE_AM(table->rd_rel->relkind) &&
					   is_newer_than(table, snapshot) && looks_empty(table, snapshot);

		table_close(table, NoLock);
		if (misread)
			return lfirst_oid(cell);
	}
	return InvalidOid;
}

static void
reject_misread_tables(List *tables)
{
	Oid table = find_misread_table(tables, GetActiveSnapshot());

	if (OidIsValid(table))
		ereport(
			ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("table \"%s\" was truncated, rewritten or replaced by a concurrent transaction",
				   get_rel_name(table)),
			errdetail("It would look empty to the snapshot that this call must use."),
			errhint("Run the transaction again."));
}

/* Like any volatile function, a call sees what the commands before it in its statement wrote. */
static void
push_snapshot(Snapshot snapshot)
{
	PushCopiedSnapshot(snapshot);
	if (!IsInParallelMode())
		UpdateActiveSnapshotCommandId();
}

/* A cursor must not see what its transaction has written since it was opened. */
static bool
runs_in_older_cursor(void)
{
	return ActivePortal != NULL && ActivePortal->visible && ActivePortal->queryDesc != NULL &&
		   ActivePortal->queryDesc->snapshot == GetActiveSnapshot() &&
		   GetActiveSnapshot()->curcid != GetCurrentCommandId(false);
}

/*
 * Push the snapshot of the parallel query, enclosing call or cursor that a call runs in.  Returns
 * false, having pushed nothing, if the call is to take a snapshot of its own.
 */
static bool
share_snapshot(const Call *enclosing, List *tables)
{
	if (IsInParallelMode())
	{
		push_snapshot(GetActiveSnapshot());
		return true;
	}

	bool nested = enclosing != NULL && enclosing->snapshot != NULL;

	if (nested && enclosing->in_older_cursor)
		PushCopiedSnapshot(enclosing->snapshot);
	else if (nested)
		push_snapshot(enclosing->snapshot);
	else if (runs_in_older_cursor())
		PushCopiedSnapshot(GetActiveSnapshot());
	else
		return false;
	if ((!nested || enclosing->inputs_may_see_more) &&
		OidIsValid(find_misread_table(tables, GetActiveSnapshot())))
	{
		PopActiveSnapshot();
		return false;
	}
	return true;
}

void
snapshot_open_inputs(Call *call)
{
	FunctionCallInfo fcinfo = call->fcinfo;
	Host *scope = call->host->open_scope(call->host);
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(scope));
	List *tables = NIL;
	ListCell *cell;

	foreach (cell, input_arguments(fcinfo->flinfo->fn_oid))
	{
		InputArgument *argument = lfirst(cell);

		if (!PG_ARGISNULL(argument->position))
			tables = list_concat(
				tables, lock_input(argument->name,
								   call_text_argument(call, argument->position, argument->name)));
	}

	bool shared = share_snapshot(call_enclosing(call), tables);

	if (!shared)
		push_snapshot(GetTransactionSnapshot());
	call->snapshot = GetActiveSnapshot();
	call->in_older_cursor = call->snapshot->curcid != GetCurrentCommandId(false);
	if (shared || IsolationUsesXactSnapshot())
		reject_misread_tables(tables);
	MemoryContextSwitchTo(caller_context);
	scope->close_scope(scope);
}

void
snapshot_prepare_input(const char *argument, const char *input)
{
	List *tables = lock_input(argument, input);

	if (IsolationUsesXactSnapshot())
		reject_misread_tables(tables);
}
