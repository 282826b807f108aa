/*
 * discard.c
 *	  Forget what this connection remembers when it runs DISCARD ALL.
 *
 * A pooler runs that before it hands the connection to another client.  Whatever outlives a call
 * must be listed here.
 */
#include "pg/runtime/compat.h"

#include "tcop/utility.h"

#include "pg/runtime/discard.h"
#include "pg/runtime/report.h"
#include "pg/source/shards/last_shards.h"
#include "pg/source/shards/local_shard.h"

static ProcessUtility_hook_type next_hook = NULL;

static void
process_utility(PlannedStmt *statement, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo parameters,
				QueryEnvironment *environment, DestReceiver *receiver, QueryCompletion *completion)
{
	Node *command = statement->utilityStmt;
	bool discards_all =
		IsA(command, DiscardStmt) && ((DiscardStmt *) command)->target == DISCARD_ALL;
	ProcessUtility_hook_type run = next_hook != NULL ? next_hook : standard_ProcessUtility;

	run(statement, text, read_only_tree, context, parameters, environment, receiver, completion);

	/* PostgreSQL refuses DISCARD ALL inside a function, so by now no call of ours is running. */
	if (discards_all)
	{
		last_run_forget();
		last_shards_forget();
		served_shard_forget();
	}
}

void
discard_install_hook(void)
{
	next_hook = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
}
