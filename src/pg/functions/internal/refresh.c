/*
 * refresh.c
 *	  The two steps of qdsfm_refresh that PL/pgSQL cannot take.  The rest is in sql/refresh.sql.
 */
#include "pg/runtime/compat.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "optimizer/optimizer.h"
#include "tcop/pquery.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/input/input.h"
#include "pg/input/snapshot.h"

/* Copy the rows of one read-only query into a temporary table, and count them. */
static int64
stage_rows(const char *query, const char *table, bool with_rows, Snapshot snapshot)
{
	InputDescription input = input_describe("query", query);

	if (input.query->hasModifyingCTE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a data-modifying WITH is not allowed in argument \"query\""),
				errhint("Pass a table name or a single read-only SELECT."));
	if (SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "SPI_connect failed");

	/* The statement may end in a comment. */
	SPIPlanPtr plan =
		SPI_prepare(psprintf("CREATE TEMPORARY TABLE %s AS %s%s", quote_identifier(table),
							 input.statement, with_rows ? "" : "\nWITH NO DATA"),
					0, NULL);
	int status = SPI_execute_snapshot(plan, NULL, NULL, snapshot, InvalidSnapshot, false, true, 0);
	int64 rows = (int64) SPI_processed;

	if (status < 0)
		elog(ERROR, "SPI_execute_snapshot failed: %s", SPI_result_code_string(status));
	SPI_finish();
	return rows;
}

SQL_FUNCTION(qdsfm_refresh_stage) = {
	.name = "qdsfm_refresh",
	.inputs = {"query"},
};

/* Run the query, and report on exactly the calls that it made, however deeply nested. */
Datum
qdsfm_refresh_stage(PG_FUNCTION_ARGS)
{
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");

	Call *call = call_begin_without_rows(fcinfo, &qdsfm_refresh_stage_descriptor);

	/* A nightly job had better read a table that was reloaded meanwhile than fail. */
	call->inputs_may_see_more = true;
	snapshot_open_inputs(call);

	/* The catalogs before version 1.2.0 pass only the query. */
	const char *table =
		PG_NARGS() > 1 ? call_text_argument(call, 1, "staged") : "qdsfm_refresh_rows";
	int64 rows = stage_rows(call_input(call, "query"), table, PG_NARGS() < 3 || PG_GETARG_BOOL(2),
							call->snapshot);
	CallTotals totals = call->totals;
	bool none = totals.runs == 0;

	call_end(call);

	/* The catalog of version 1.0.0 takes only the first seven, and that of 1.1.0 nine. */
	Datum values[] = {
		Int64GetDatum(rows),
		Int64GetDatum(totals.runs),
		Float8GetDatum(totals.outcome.objective),
		Float8GetDatum(totals.outcome.gap),
		BoolGetDatum(totals.outcome.status == SOLVE_CONVERGED),
		Float8GetDatum(totals.load_ms),
		Float8GetDatum(totals.solve_ms),
		BoolGetDatum(totals.sought_edges && !totals.found_edges),
		BoolGetDatum(totals.one_found_none),
		BoolGetDatum(totals.one_was_useless),
	};
	bool nulls[lengthof(values)] = {false, false, none, none || totals.gap_unknown,
									none,  none,  none};

	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

/* Is the client's statement a CALL of qdsfm_refresh, whose arguments can have done nothing? */
static bool
is_called_by_client(void)
{
	if (ActivePortal == NULL || list_length(ActivePortal->stmts) != 1)
		return false;

	Node *statement = linitial_node(PlannedStmt, ActivePortal->stmts)->utilityStmt;

	if (statement == NULL || !IsA(statement, CallStmt))
		return false;

	FuncExpr *called = ((CallStmt *) statement)->funcexpr;
	char *name = get_func_name(called->funcid);

	return name != NULL && strcmp(name, "qdsfm_refresh") == 0 &&
		   !contain_volatile_functions((Node *) called->args);
}

SQL_FUNCTION(qdsfm_refresh_may_commit) = {.name = "qdsfm_refresh_may_commit"};

/*
 * Whether the calling procedure can COMMIT, and would commit nobody's work but its own.  It is not
 * enough that the transaction has no id: NOTIFY and writes to foreign tables assign none.
 */
Datum
qdsfm_refresh_may_commit(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(SPI_inside_nonatomic_context() && !IsSubTransaction() &&
				   !TransactionIdIsValid(GetTopTransactionIdIfAny()) && !follows_in_pipeline() &&
				   is_called_by_client());
}
