/*
 * input.c
 *	  Stream the rows of an input argument: a table name or one read-only query.
 *
 * Rows go straight from the executor to the reader through our own DestReceiver.  This allows a
 * parallel plan, unlike a cursor, and holds one row at a time, unlike SPI's tuple table.  Read-only
 * SPI runs under the active snapshot, which snapshot.c chooses once for all the inputs of a call.
 */
#include "pg/runtime/compat.h"

#include "catalog/pg_class_d.h"
#include "catalog/pg_inherits.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "tcop/dest.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/plancache.h"
#include "utils/varlena.h"

#include "pg/input/input.h"
#include "pg/runtime/progress.h"

#define ROWS_PER_REPORT 4096

typedef struct Receiver
{
	DestReceiver dest;
	const char *argument;
	ErrorContextCallback error_context;
	const InputReader *reader;
	void *state;
	MemoryContext caller_context;
	MemoryContext row_context;
	bool planning;
	int unreported_rows;
} Receiver;

/* A query with no spaces, such as VALUES(1,2), has one of these characters.  A name has none. */
static bool
has_query_punctuation(const char *input)
{
	bool quoted = false;

	for (const char *c = input; *c != '\0'; c++)
	{
		if (*c == '"')
			quoted = !quoted;
		else if (!quoted && strchr("(*;'", *c) != NULL)
			return true;
	}
	return false;
}

List *
input_table_name(const char *input)
{
	List *parts;
	List *names = NIL;
	ListCell *cell;

	if (has_query_punctuation(input) || !SplitIdentifierString(pstrdup(input), '.', &parts))
		return NIL;
	foreach (cell, parts)
		names = lappend(names, makeString(lfirst(cell)));
	return names;
}

char *
qualified_table_name(Oid table)
{
	return quote_qualified_identifier(get_namespace_name_or_temp(get_rel_namespace(table)),
									  get_rel_name(table));
}

/* The query that an input stands for: itself, or a SELECT of the table that it names. */
static char *
input_query(const char *input)
{
	List *names = input_table_name(input);
	ListCell *cell;
	StringInfoData query;

	if (names == NIL)
		return pstrdup(input);

	initStringInfo(&query);
	appendStringInfoString(&query, "SELECT * FROM ");
	foreach (cell, names)
		appendStringInfo(&query, "%s%s", foreach_current_index(cell) > 0 ? "." : "",
						 quote_identifier(strVal(lfirst(cell))));
	return query.data;
}

static void
receiver_startup(DestReceiver *dest, int operation, TupleDesc columns)
{
	Receiver *self = (Receiver *) dest;
	MemoryContext executor_context = MemoryContextSwitchTo(self->caller_context);

	self->reader->begin(self->state, columns);
	MemoryContextSwitchTo(executor_context);
}

static bool
receiver_row(TupleTableSlot *slot, DestReceiver *dest)
{
	Receiver *self = (Receiver *) dest;

	slot_getallattrs(slot);

	MemoryContext executor_context = MemoryContextSwitchTo(self->row_context);

	self->reader->row(self->state, slot->tts_values, slot->tts_isnull);
	MemoryContextSwitchTo(executor_context);
	if (!self->row_context->isReset)
		MemoryContextReset(self->row_context);
	if (++self->unreported_rows == ROWS_PER_REPORT)
	{
		progress_add_rows(ROWS_PER_REPORT);
		self->unreported_rows = 0;
	}
	return true;
}

static void
receiver_ignore(DestReceiver *dest)
{
}

/* Might the calling statement have a WITH?  A guess from its text is good enough for a hint. */
static bool
statement_may_have_with(void)
{
	for (const char *c = debug_query_string; c != NULL && *c != '\0'; c++)
	{
		if (pg_strncasecmp(c, "with", 4) == 0 && scanner_isspace(c[4]))
			return true;
	}
	return false;
}

/* Such an argument is often a few ids, and so is easily mistaken for one that takes an id. */
static bool
lists_ids(const char *argument)
{
	return strcmp(argument, "seeds") == 0 || strcmp(argument, "subjects") == 0;
}

static void
name_the_argument(void *receiver)
{
	Receiver *self = receiver;

	/* The usual causes are an outer WITH, and a restore, which has an empty search_path. */
	if (self->planning && geterrcode() == ERRCODE_UNDEFINED_TABLE)
		errhint("If the table exists, qualify its name with its schema.%s%s",
				lists_ids(self->argument)
					? " To list ids, write a query, as in $$VALUES ('a'), ('b')$$."
					: "",
				statement_may_have_with() ? " An input cannot see a WITH query of the calling "
											"statement: write that inside the input."
										  : "");
	errcontext("reading argument \"%s\"", self->argument);
}

/* Two SELECTs would both reach the reader, with different columns. */
static void
require_one_query(SPIPlanPtr plan, const char *argument)
{
	List *statements = SPI_plan_get_plan_sources(plan);

	if (list_length(statements) != 1)
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("argument \"%s\" holds %d statements instead of one", argument,
					   list_length(statements)),
				errhint("Pass a table name or a single SELECT."));

	CommandTag tag = ((CachedPlanSource *) linitial(statements))->commandTag;

	if (tag != CMDTAG_SELECT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("%s is not allowed in argument \"%s\"", GetCommandTagName(tag), argument),
				errhint("Pass a table name or a single read-only SELECT."));
}

static void
connect_query(Receiver *self)
{
	check_stack_depth();
	self->caller_context = CurrentMemoryContext;
	self->error_context = (ErrorContextCallback){error_context_stack, name_the_argument, self};
	error_context_stack = &self->error_context;
	if (SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "SPI_connect failed");
}

/* Connect to SPI, and parse the query.  With parameters, it is to be run often and briefly. */
static SPIPlanPtr
open_query(Receiver *self, const char *query, ParamListInfo parameters)
{
	int count = parameters != NULL ? parameters->numParams : 0;

	connect_query(self);

	Oid *types = palloc(count * sizeof(Oid));

	for (int i = 0; i < count; i++)
		types[i] = parameters->params[i].ptype;
	self->planning = true;

	SPIPlanPtr plan = SPI_prepare_cursor(
		query, count, types, count > 0 ? CURSOR_OPT_GENERIC_PLAN : CURSOR_OPT_PARALLEL_OK);

	if (plan == NULL)
		elog(ERROR, "SPI_prepare_cursor failed: %s", SPI_result_code_string(SPI_result));
	self->planning = false;
	require_one_query(plan, self->argument);
	return plan;
}

static void
close_query(Receiver *self)
{
	SPI_finish();
	error_context_stack = self->error_context.previous;
}

static Receiver
make_receiver(const char *argument, const InputReader *reader, void *state)
{
	progress_enter(PHASE_LOADING);
	return (Receiver){
		.dest = {receiver_row, receiver_startup, receiver_ignore, receiver_ignore, DestNone},
		.argument = argument,
		.reader = reader,
		.state = state,
		.row_context =
			AllocSetContextCreate(CurrentMemoryContext, "qdsfm input row", ALLOCSET_DEFAULT_SIZES),
	};
}

static void
run_and_close_query(Receiver *self, SPIPlanPtr plan, ParamListInfo parameters)
{
	SPIExecuteOptions options = {.params = parameters, .read_only = true, .dest = &self->dest};
	int status = SPI_execute_plan_extended(plan, &options);

	if (status < 0)
		elog(ERROR, "SPI_execute_plan_extended failed: %s", SPI_result_code_string(status));
	close_query(self);
	MemoryContextDelete(self->row_context);
	progress_add_rows(self->unreported_rows);
}

void
input_scan(const char *argument, const char *input, const InputReader *reader, void *state)
{
	Receiver receiver = make_receiver(argument, reader, state);

	run_and_close_query(&receiver, open_query(&receiver, input_query(input), NULL), NULL);
}

/* The copy is in the memory of the receiver's caller.  Only a kept plan has an owner. */
static PlannedStmt *
copy_plan(const Receiver *self, SPIPlanPtr plan, ResourceOwner owner)
{
	CachedPlan *cached = SPI_plan_get_cached_plan(plan);
	MemoryContext spi_context = MemoryContextSwitchTo(self->caller_context);
	PlannedStmt *copy = copyObject(llast_node(PlannedStmt, cached->stmt_list));

	MemoryContextSwitchTo(spi_context);
	ReleaseCachedPlan(cached, owner);
	return copy;
}

InputEstimate
input_estimate(const char *argument, const char *input)
{
	Receiver receiver = {.argument = argument};
	PlannedStmt *planned =
		copy_plan(&receiver, open_query(&receiver, input_query(input), NULL), NULL);

	close_query(&receiver);
	return (InputEstimate){planned->planTree->plan_rows, planned->planTree->plan_width,
						   planned->planTree->total_cost, may_run_plan(planned)};
}

static void
free_plan(void *plan)
{
	SPI_freeplan(plan);
}

/* Only a kept plan is made anew if a function in the query changes what it depends on. */
PreparedInput
input_prepare(const char *argument, const char *query, ParamListInfo parameters)
{
	Receiver receiver = {.argument = argument};
	MemoryContextCallback *callback = palloc(sizeof(MemoryContextCallback));
	SPIPlanPtr plan = open_query(&receiver, query, parameters);

	SPI_keepplan(plan);
	*callback = (MemoryContextCallback){.func = free_plan, .arg = plan};
	MemoryContextRegisterResetCallback(receiver.caller_context, callback);

	PreparedInput prepared = {argument, plan, copy_plan(&receiver, plan, CurrentResourceOwner)};

	close_query(&receiver);
	return prepared;
}

void
input_scan_prepared(const PreparedInput *input, ParamListInfo parameters, const InputReader *reader,
					void *state)
{
	Receiver receiver = make_receiver(input->argument, reader, state);

	connect_query(&receiver);
	run_and_close_query(&receiver, input->plan, parameters);
}

static List *
planned_tables(SPIPlanPtr plan)
{
	CachedPlan *planned = SPI_plan_get_cached_plan(plan);
	List *tables = NIL;
	ListCell *cell;

	foreach (cell, llast_node(PlannedStmt, planned->stmt_list)->rtable)
	{
		RangeTblEntry *entry = lfirst_node(RangeTblEntry, cell);

		if (entry->rtekind == RTE_RELATION)
			tables = lappend_oid(tables, entry->relid);
	}
	ReleaseCachedPlan(planned, NULL);
	return tables;
}

/*
 * Parsing locks the tables that the query and its views name, and planning locks the partitions
 * that it cannot rule out.  A bare table needs no plan, which takes time, and for partitions might
 * contact foreign servers.
 */
LockedInput
input_lock(const char *argument, const char *input)
{
	Receiver receiver = {.argument = argument};
	SPIPlanPtr plan = open_query(&receiver, input_query(input), NULL);
	CachedPlanSource *prepared = linitial(SPI_plan_get_plan_sources(plan));
	Query *query = llast_node(Query, prepared->query_list);
	RangeTblEntry *named = input_table_name(input) != NIL ? linitial(query->rtable) : NULL;
	bool whole_tree = named != NULL && !query->hasSubLinks &&
					  (named->relkind == RELKIND_PARTITIONED_TABLE ||
					   (named->relkind == RELKIND_RELATION && !has_subclass(named->relid)));
	MemoryContext spi_context = MemoryContextSwitchTo(receiver.caller_context);
	LockedInput locked = {.query = copyObject(query)};

	MemoryContextSwitchTo(spi_context);

	List *tables = whole_tree ? find_all_inheritors(named->relid, AccessShareLock, NULL)
							  : planned_tables(plan);

	MemoryContextSwitchTo(receiver.caller_context);
	locked.tables = list_copy(tables);
	close_query(&receiver);
	return locked;
}

InputDescription
input_describe(const char *argument, const char *input)
{
	Receiver receiver = {.argument = argument};
	char *query = input_query(input);
	CachedPlanSource *prepared =
		linitial(SPI_plan_get_plan_sources(open_query(&receiver, query, NULL)));
	const RawStmt *statement = prepared->raw_parse_tree;
	const char *start = query + statement->stmt_location;

	if (prepared->resultDesc == NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("argument \"%s\" returns no rows", argument),
				errhint("Pass a table name or a single read-only SELECT."));
	MemoryContextSwitchTo(receiver.caller_context);

	InputDescription description = {
		.statement =
			statement->stmt_len > 0 ? pnstrdup(start, statement->stmt_len) : pstrdup(start),
		.columns = CreateTupleDescCopy(prepared->resultDesc),
		.query = copyObject(llast_node(Query, prepared->query_list)),
	};

	close_query(&receiver);
	return description;
}

void
input_warn_of_nulls(const char *argument, int64 count)
{
	if (count > 0)
		ereport(WARNING,
				errmsg_plural("skipped %lld NULL id in argument \"%s\"",
							  "skipped %lld NULL ids in argument \"%s\"", count, (long long) count,
							  argument),
				errhint("Leave such rows out with WHERE to avoid this warning."));
}

int
input_column(TupleDesc columns, const char *name)
{
	int found = -1;

	for (int i = 0; i < columns->natts; i++)
	{
		if (pg_strcasecmp(NameStr(TupleDescAttr(columns, i)->attname), name) != 0)
			continue;
		if (found >= 0)
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
					errmsg("more than one column is named \"%s\"", name),
					errhint("Leave one of them out, or give it another name with AS."));
		found = i;
	}
	return found;
}

char *
input_column_list(TupleDesc columns)
{
	StringInfoData list;

	initStringInfo(&list);
	appendStringInfoChar(&list, '(');
	for (int i = 0; i < columns->natts; i++)
		appendStringInfo(&list, "%s%s", i > 0 ? ", " : "",
						 quote_identifier(NameStr(TupleDescAttr(columns, i)->attname)));
	appendStringInfoChar(&list, ')');
	return list.data;
}
