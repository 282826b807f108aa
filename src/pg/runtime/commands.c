/*
 * commands.c
 *	  Keep track of which statements have moved the transaction's command counter.
 *
 * To PostgreSQL a cursor, a loop in PL/pgSQL and a statement of the extended protocol are all
 * alike, and nothing in them says who has moved the counter since they were opened.  So we look
 * at it as each run of their queries begins and ends.  A query that names one of our functions
 * loads this library when it starts, and so before its first run.
 */
#include "pg/runtime/compat.h"

#include "executor/executor.h"
#include "lib/ilist.h"
#include "tcop/pquery.h"
#include "utils/snapmgr.h"

#include "pg/runtime/commands.h"

/* A cursor's query, or one that writes, from its first run to its end. */
typedef struct Statement
{
	const EState *state;
	CommandId run_began_at;
	bool wrote_in_earlier_run;
	dlist_node link;
	MemoryContextCallback on_end;
} Statement;

/* Newest first. */
static dlist_head statements = DLIST_STATIC_INIT(statements);
static ExecutorRun_hook_type next_hook = NULL;

static bool
modifies_tables(const EState *state)
{
	return state->es_plannedstmt->commandType != CMD_SELECT ||
		   state->es_plannedstmt->hasModifyingCTE;
}

/* An invisible portal is run as soon as it is made, so no other statement comes between. */
static const QueryDesc *
active_cursor(void)
{
	return ActivePortal != NULL && ActivePortal->visible ? ActivePortal->queryDesc : NULL;
}

/*
 * A function in the language SQL leaves the counter on its last command.  But so does the INSERT
 * that we may be part of, whose rows so far are none of our business.
 */
CommandId
first_unfinished_command(void)
{
	dlist_iter iter;

	dlist_foreach (iter, &statements)
	{
		const EState *state = dlist_container(Statement, link, iter.cur)->state;

		if (modifies_tables(state) && state->es_output_cid == GetCurrentCommandId(false))
			return state->es_output_cid;
	}
	if (!IsInParallelMode())
		CommandCounterIncrement();
	return GetCurrentCommandId(false);
}

static Statement *
find_statement(const QueryDesc *query)
{
	dlist_iter iter;

	dlist_foreach (iter, &statements)
	{
		Statement *known = dlist_container(Statement, link, iter.cur);

		if (known->state == query->estate)
			return known;
	}
	return NULL;
}

static void
forget_statement(void *statement)
{
	dlist_delete(&((Statement *) statement)->link);
}

static Statement *
remember_statement(const QueryDesc *query)
{
	Statement *self = find_statement(query);

	if (self == NULL)
	{
		self = MemoryContextAlloc(query->estate->es_query_cxt, sizeof(Statement));
		*self = (Statement){query->estate, .on_end = {.func = forget_statement, .arg = self}};
		MemoryContextRegisterResetCallback(query->estate->es_query_cxt, &self->on_end);
		dlist_push_head(&statements, &self->link);
	}
	return self;
}

static bool
has_written(const Statement *cursor)
{
	return cursor->wrote_in_earlier_run || cursor->run_began_at != first_unfinished_command();
}

static void
run_executor(EXECUTOR_RUN_PARAMETERS)
{
	bool is_cursor = active_cursor() != NULL && query == active_cursor();
	Statement *cursor = is_cursor ? remember_statement(query) : NULL;

	if (cursor != NULL)
		cursor->run_began_at = first_unfinished_command();
	else if (modifies_tables(query->estate))
		(void) remember_statement(query);
	(next_hook != NULL ? next_hook : standard_ExecutorRun)(EXECUTOR_RUN_ARGUMENTS);
	if (cursor != NULL)
		cursor->wrote_in_earlier_run = has_written(cursor);
}

void
commands_watch(void)
{
	next_hook = ExecutorRun_hook;
	ExecutorRun_hook = run_executor;
}

bool
cursor_has_only_read(void)
{
	const QueryDesc *query = active_cursor();
	const Statement *cursor =
		query != NULL && query->snapshot == GetActiveSnapshot() ? find_statement(query) : NULL;

	return cursor != NULL && !has_written(cursor);
}
