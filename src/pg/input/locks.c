/*
 * locks.c
 *	  Lock the tables that an input reads, and those that the calls inside it will read.
 *
 * The calls inside an input share its snapshot, so their tables too must be locked before that is
 * taken.  An input that depends on a row is unknown until then, and is left for its own call.
 */
#include "pg/runtime/compat.h"

#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "pg/input/input.h"
#include "pg/input/locks.h"
#include "pg/runtime/attempt.h"
#include "pg/runtime/descriptor.h"

typedef struct NestedInput
{
	const char *argument;
	Node *expression;
} NestedInput;

static void
lock_if_constant(void *state)
{
	const NestedInput *input = state;
	PlannerInfo *planner = makeNode(PlannerInfo);

	planner->glob = makeNode(PlannerGlobal);

	/* This works out the likes of 't'::regclass::text. */
	Const *value = (Const *) estimate_expression_value(planner, input->expression);

	if (IsA(value, Const) && value->consttype == TEXTOID && !value->constisnull)
		(void) lock_input(input->argument, TextDatumGetCString(value->constvalue));
}

static void
lock_inputs_of_call(const FuncExpr *call, const Descriptor *function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(call->funcid));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", call->funcid);

	List *arguments = expand_function_arguments(call->args, false, call->funcresulttype, tuple);

	ReleaseSysCache(tuple);
	for (int i = 0; i < Min(list_length(arguments), MAX_ARGUMENTS); i++)
	{
		/* The call may never run.  If it does, it reports its own errors. */
		if (function->inputs[i] != NULL)
			(void) attempt(lock_if_constant,
						   &(NestedInput){function->inputs[i], list_nth(arguments, i)});
	}
}

static bool
lock_nested_inputs(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, lock_nested_inputs, unused, 0);

	const Descriptor *function =
		IsA(node, FuncExpr) ? descriptor_find(((FuncExpr *) node)->funcid) : NULL;

	if (function != NULL)
		lock_inputs_of_call((FuncExpr *) node, function);
	return expression_tree_walker(node, lock_nested_inputs, unused);
}

List *
lock_input(const char *argument, const char *input)
{
	LockedInput locked = input_lock(argument, input);

	(void) lock_nested_inputs((Node *) locked.query, NULL);
	return locked.tables;
}
