/*
 * stored_first_fill.c
 *	  Run a statement that fills an empty table, and check its foreign keys once, not row by row.
 *
 * The check is the one that ALTER TABLE ADD FOREIGN KEY makes, and it has the same locks: no other
 * transaction can write to either table until ours ends.  So the key holds whatever the statement
 * did, and anyone may call this.  Dropping the key and adding it again would block readers.
 */
#include "pg/runtime/compat.h"

#include "access/table.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "funcapi.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"

#include "pg/runtime/descriptor.h"

/* A foreign key whose trigger the statement does without. */
typedef struct SkippedKey
{
	Oid table;
	Trigger trigger;
} SkippedKey;

/* An error if a row breaks the key.  Returns false if locks, rights or policies allow no check. */
static bool
check_key(SkippedKey *key)
{
	Relation table = table_open(key->table, AccessShareLock);
	Relation parent = table_open(key->trigger.tgconstrrelid, AccessShareLock);
	bool checked = parent->rd_rel->relkind == RELKIND_RELATION &&
				   CheckRelationLockedByMe(table, ShareRowExclusiveLock, true) &&
				   CheckRelationLockedByMe(parent, ShareRowExclusiveLock, true) &&
				   RI_Initial_Check(&key->trigger, table, parent);

	table_close(parent, NoLock);
	table_close(table, NoLock);
	return checked;
}

/* The executor has its own copy of a table's triggers, so this affects no other statement. */
static List *
skip_keys(ResultRelInfo *result)
{
	Relation table = result->ri_RelationDesc;
	List *skipped = NIL;

	if (result->ri_TrigDesc == NULL || table->rd_rel->relkind != RELKIND_RELATION ||
		RelationGetNumberOfBlocks(table) > 0 ||
		SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA)
		return NIL;
	for (int i = 0; i < result->ri_TrigDesc->numtriggers; i++)
	{
		Trigger *trigger = &result->ri_TrigDesc->triggers[i];
		SkippedKey *key = palloc(sizeof(SkippedKey));

		if (trigger->tgfoid != F_RI_FKEY_CHECK_INS ||
			trigger->tgenabled != TRIGGER_FIRES_ON_ORIGIN || !OidIsValid(trigger->tgconstraint))
			continue;
		*key = (SkippedKey){RelationGetRelid(table),
							{.tgname = pstrdup(trigger->tgname),
							 .tgconstraint = trigger->tgconstraint,
							 .tgconstrrelid = trigger->tgconstrrelid}};

		/* While the table is empty, it costs nothing to learn whether the check can be made. */
		if (check_key(key))
		{
			trigger->tgenabled = TRIGGER_DISABLED;
			skipped = lappend(skipped, key);
		}
	}
	return skipped;
}

static PlannedStmt *
plan_statement(const char *statement, ParamListInfo parameters)
{
	List *parsed = pg_parse_query(statement);
	List *queries =
		list_length(parsed) == 1 && IsA(linitial_node(RawStmt, parsed)->stmt, SelectStmt)
			? pg_analyze_and_rewrite_withcb(linitial(parsed), statement, parameters->parserSetup,
											parameters->parserSetupArg, NULL)
			: NIL;

	if (list_length(queries) != 1 || linitial_node(Query, queries)->commandType != CMD_SELECT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("a fill must be one SELECT"));
	return pg_plan_query(linitial(queries), statement, 0, parameters);
}

SQL_FUNCTION(qdsfm_stored_first_fill) = {
	.name = "qdsfm_fill_hypergraph",
	.inputs = {[1] = "edges"},
	.columns = {INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, BOOLOID,
				TEXTARRAYOID},
};

/* The arguments after the statement are its parameters. */
Datum
qdsfm_stored_first_fill(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	char *statement = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ParamListInfo parameters = makeParamList(PG_NARGS() - 1);
	DestReceiver *receiver = CreateDestReceiver(DestTuplestore);
	List *skipped = NIL;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	SetTuplestoreDestReceiverParams(receiver, result->setResult, CurrentMemoryContext, false,
									result->setDesc, "a fill returned the wrong columns");
	for (int i = 1; i < PG_NARGS(); i++)
		parameters->params[i - 1] = (ParamExternData){PG_GETARG_DATUM(i), false, PARAM_FLAG_CONST,
													  get_fn_expr_argtype(fcinfo->flinfo, i)};

	PlannedStmt *plan = plan_statement(statement, parameters);

	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());

	QueryDesc *query = CreateQueryDesc(plan, statement, GetActiveSnapshot(), InvalidSnapshot,
									   receiver, parameters, NULL, 0);

	ExecutorStart(query, 0);
	foreach (cell, query->estate->es_opened_result_relations)
		skipped = list_concat(skipped, skip_keys(lfirst(cell)));
	run_executor_to_end(query);
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
	PopActiveSnapshot();
	CommandCounterIncrement();
	foreach (cell, skipped)
	{
		if (!check_key(lfirst(cell)))
			ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
					errmsg("the fill has lost the right to check its foreign keys"));
	}
	return (Datum) 0;
}
