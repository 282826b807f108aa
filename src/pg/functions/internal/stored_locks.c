/*
 * stored_locks.c
 *	  What the SQL of stored hypergraphs needs from C: to miss no rows, and to keep no stale plans.
 */
#include "pg/runtime/compat.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "pg/input/snapshot.h"

SQL_FUNCTION(qdsfm_stored_lock_query) = {
	.name = "qdsfm_stored_lock_query",
	.inputs = {"query"},
};

Datum
qdsfm_stored_lock_query(PG_FUNCTION_ARGS)
{
	snapshot_prepare_input("hypergraph", text_to_cstring(PG_GETARG_TEXT_PP(0)));
	PG_RETURN_VOID();
}

/* Count the rows that one snapshot sees.  An error if the other misses any of them. */
static int64
count_shared_rows(Relation table, Snapshot snapshot, Snapshot other)
{
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	int64 rows = 0;

	for (; table_scan_getnextslot(scan, ForwardScanDirection, slot); rows++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!table_tuple_satisfies_snapshot(table, slot, other))
			ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
					errmsg("table \"%s\" was changed by a concurrent transaction",
						   RelationGetRelationName(table)),
					errdetail("A fill cannot replace rows that its snapshot does not show."),
					errhint("Run the transaction again, or use READ COMMITTED."));
	}
	ExecDropSingleTupleTableSlot(slot);
	table_endscan(scan);
	return rows;
}

/* The caller must have locked out other writers, which takes the right to change the table. */
static Relation
open_table_being_filled(Oid id)
{
	Relation table = table_open(id, AccessShareLock);

	if (!CheckRelationLockedByMe(table, ShareRowExclusiveLock, false) ||
		table->rd_rel->relkind != RELKIND_RELATION)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("\"%s\" is not a table that is being filled", RelationGetRelationName(table)));
	return table;
}

SQL_FUNCTION(qdsfm_stored_forget_plans) = {.name = "qdsfm_stored_forget_plans"};

Datum
qdsfm_stored_forget_plans(PG_FUNCTION_ARGS)
{
	Relation table = open_table_being_filled(PG_GETARG_OID(0));

	CacheInvalidateRelcache(table);
	table_close(table, NoLock);
	PG_RETURN_VOID();
}

SQL_FUNCTION(qdsfm_stored_true_count) = {.name = "qdsfm_stored_true_count"};

/* The rows of a table, whatever policies hide, or an error if the caller's snapshot is stale. */
Datum
qdsfm_stored_true_count(PG_FUNCTION_ARGS)
{
	Relation table = open_table_being_filled(PG_GETARG_OID(0));
	Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
	int64 rows = count_shared_rows(table, latest, GetActiveSnapshot());

	if (IsolationUsesXactSnapshot())
		(void) count_shared_rows(table, GetActiveSnapshot(), latest);
	UnregisterSnapshot(latest);
	table_close(table, NoLock);
	PG_RETURN_INT64(rows);
}
