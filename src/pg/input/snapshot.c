/*
 * snapshot.c
 *	  Choose the one snapshot under which a call reads all its inputs.
 *
 * The calling statement's snapshot will not do.  An input is a string, so that statement has locked
 * none of its tables, and TRUNCATE and a rewriting ALTER TABLE hide a table's rows from every
 * snapshot from before they commit.  There are three rules:
 *
 * 1. Of other transactions, a call sees what a SELECT would: it locks its tables, and then takes a
 *	  snapshot.  A call inside another's input shares that one's instead.
 * 2. Of its own transaction it sees what all finished commands wrote.  But as long as the
 *	  cursor or call that it runs in has written nothing, it sees no more than that does.
 * 3. A snapshot that was taken before the locks, by REPEATABLE READ or by the enclosing call, must
 *	  be able to read every table.  Otherwise the call fails.
 */
#include "pg/runtime/compat.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/input/locks.h"
#include "pg/input/snapshot.h"
#include "pg/runtime/backend_host.h"
#include "pg/runtime/commands.h"

/* What has become of a table since a snapshot. */
typedef enum TableFate
{
	TABLE_KEPT,
	TABLE_CREATED,
	TABLE_GIVEN_NEW_FILES
} TableFate;

/*
 * If this transaction has updated the table's row in pg_class after another did, the snapshot shows
 * two versions of that row.  Only the older tells of the other's change.
 */
static TableFate
fate_since(Relation table, Snapshot snapshot)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	TableFate fate = TABLE_CREATED;
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(table)));

	SysScanDesc scan = systable_beginscan(catalog, ClassOidIndexId, true, snapshot, 1, &key);

	for (HeapTuple tuple;
		 fate != TABLE_GIVEN_NEW_FILES && HeapTupleIsValid(tuple = systable_getnext(scan));)
		fate = ((Form_pg_class) GETSTRUCT(tuple))->relfilenode == table->rd_rel->relfilenode
				   ? TABLE_KEPT
				   : TABLE_GIVEN_NEW_FILES;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return fate;
}

/* Neither a row of our own nor one that was frozen as it was loaded is older, though visible. */
static bool
is_older_than(TupleTableSlot *row, Snapshot snapshot)
{
	if (!TTS_IS_BUFFERTUPLE(row))
		return false;

	TransactionId writer =
		HeapTupleHeaderGetRawXmin(ExecFetchSlotHeapTuple(row, false, NULL)->t_data);

	return !TransactionIdIsCurrentTransactionId(writer) && !XidInMVCCSnapshot(writer, snapshot);
}

/*
 * VACUUM FULL, CLUSTER and a move to another tablespace copy every row with its history.  All other
 * rewrites stamp every row as new.  So one row from before the snapshot proves that none is lost.
 * A materialized view is filled with frozen rows, of which a snapshot sees all or none.
 */
static bool
has_kept_its_history(Relation table, Snapshot snapshot)
{
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);
	TupleTableSlot *row = table_slot_create(table, NULL);
	bool proved = false;

	while (!proved && table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		CHECK_FOR_INTERRUPTS();
		proved = table->rd_rel->relkind == RELKIND_MATVIEW || is_older_than(row, snapshot);
	}
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	return proved;
}

static bool
can_read(Relation table, Snapshot snapshot)
{
	TableFate fate =
		RELKIND_HAS_TABLE_AM(table->rd_rel->relkind) ? fate_since(table, snapshot) : TABLE_KEPT;

	if (fate == TABLE_KEPT)
		return true;

	/* A partition that is added for later rows has none for a long transaction to miss. */
	if (fate == TABLE_CREATED && table->rd_rel->relispartition &&
		(IsolationUsesXactSnapshot() || RelationGetNumberOfBlocks(table) == 0))
		return true;
	return has_kept_its_history(table, snapshot);
}

/* One of these locked tables that the active snapshot cannot read, or InvalidOid. */
static Oid
find_unreadable(List *tables)
{
	ListCell *cell;

	foreach (cell, tables)
	{
		Relation table = table_open(lfirst_oid(cell), NoLock);
		bool readable = can_read(table, GetActiveSnapshot());

		table_close(table, NoLock);
		if (!readable)
			return lfirst_oid(cell);
	}
	return InvalidOid;
}

static void
require_readable(List *tables)
{
	Oid table = find_unreadable(tables);

	if (OidIsValid(table))
		ereport(
			ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("table \"%s\" was truncated, rewritten or replaced by a concurrent transaction",
				   get_rel_name(table)),
			errdetail("Its rows would be hidden from the snapshot that this call must use."),
			errhint("Run the transaction again."));
}

/* The first of this transaction's commands that the call is not to see, by rule 2. */
static CommandId
first_hidden_command(const Call *enclosing)
{
	CommandId now = first_unfinished_command();

	if (enclosing != NULL)
		return enclosing->began_at == now ? enclosing->snapshot->curcid : now;
	return cursor_has_only_read() ? GetActiveSnapshot()->curcid : now;
}

/* A table that the transaction has made or emptied meanwhile has no earlier state to show. */
static void
push_snapshot(Snapshot snapshot, CommandId first_hidden, List *tables)
{
	PushCopiedSnapshot(snapshot);
	GetActiveSnapshot()->curcid = first_hidden;
	if (first_hidden != GetCurrentCommandId(false) && OidIsValid(find_unreadable(tables)))
		UpdateActiveSnapshotCommandId();
}

static void
choose_snapshot(const Call *enclosing, List *tables)
{
	/* A parallel query can neither take a new snapshot nor write. */
	if (IsInParallelMode())
	{
		PushCopiedSnapshot(GetActiveSnapshot());
		require_readable(tables);
		return;
	}

	CommandId first_hidden = first_hidden_command(enclosing);

	if (enclosing != NULL)
	{
		push_snapshot(enclosing->snapshot, first_hidden, tables);
		if (!enclosing->inputs_may_see_more)
			require_readable(tables);
		if (!enclosing->inputs_may_see_more || !OidIsValid(find_unreadable(tables)))
			return;
		PopActiveSnapshot();
	}
	push_snapshot(GetTransactionSnapshot(), first_hidden, tables);
	if (IsolationUsesXactSnapshot())
		require_readable(tables);
}

void
snapshot_open_inputs(Call *call)
{
	const Call *enclosing = call_enclosing(call);
	Host *scope = call->host->open_scope(call->host);
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(scope));
	List *tables = NIL;

	for (int i = 0; i < MAX_ARGUMENTS; i++)
	{
		const char *input = call->function->inputs[i];

		if (input != NULL && call_has_input(call, input))
			tables = list_concat(tables, lock_input(input, call_input(call, input)));
	}
	if (descriptor_has_input_option(call->function))
		tables = list_concat(tables, lock_inputs_of_options(call->function, call_options(call)));

	/* While a call is still locking its inputs, it has no snapshot to share. */
	choose_snapshot(enclosing != NULL && enclosing->snapshot != NULL ? enclosing : NULL, tables);
	call->snapshot = GetActiveSnapshot();
	call->began_at = GetCurrentCommandId(false);
	MemoryContextSwitchTo(caller_context);
	scope->close_scope(scope);
}

void
snapshot_prepare_input(const char *argument, const char *input)
{
	List *tables = lock_input(argument, input);

	if (IsolationUsesXactSnapshot())
		require_readable(tables);
}
