/*
 * connection.c
 *	  What a connection keeps between calls, until DISCARD ALL.
 *
 * A pooler runs DISCARD ALL before it hands the connection to another client.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/memutils.h"

#include "pg/runtime/backend_host.h"
#include "pg/runtime/connection.h"

static slist_head all_kept = SLIST_STATIC_INIT(all_kept);
static ProcessUtility_hook_type next_hook = NULL;

void
connection_forget(KeptValue *kept)
{
	if (kept->value == NULL)
		return;
	slist_delete(&all_kept, &kept->link);
	kept->value = NULL;
	backend_delete_context(kept->context, MemoryContextMemAllocated(kept->context, true));
}

void
connection_keep(KeptValue *kept, MemoryContext context, void *value)
{
	connection_forget(kept);
	MemoryContextSetParent(context, TopMemoryContext);
	*kept = (KeptValue){context, value, .role = GetUserId()};
	slist_push_head(&all_kept, &kept->link);
}

const void *
connection_recall(const KeptValue *kept)
{
	return kept->value != NULL && has_privs_of_role(GetUserId(), kept->role) ? kept->value : NULL;
}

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
	while (discards_all && !slist_is_empty(&all_kept))
		connection_forget(slist_head_element(KeptValue, link, &all_kept));
}

void
connection_watch_discard(void)
{
	next_hook = ProcessUtility_hook;
	ProcessUtility_hook = process_utility;
}
