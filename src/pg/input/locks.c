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

/* One argument of a call inside an input. */
typedef struct NestedArgument
{
	const Descriptor *function;
	const char *input; /* its name; NULL for the options */
	Node *expression;
} NestedArgument;

static void
lock_if_constant(void *state)
{
	const NestedArgument *argument = state;
	PlannerInfo *planner = makeNode(PlannerInfo);

	planner->glob = makeNode(PlannerGlobal);

	/* This works out the likes of 't'::regclass::text. */
	Const *value = (Const *) estimate_expression_value(planner, argument->expression);

	if (!IsA(value, Const) || value->constisnull)
		return;
	if (argument->input != NULL && value->consttype == TEXTOID)
		(void) lock_input(argument->input, TextDatumGetCString(value->constvalue));
	else if (argument->input == NULL && value->consttype == JSONBOID)
		(void) lock_inputs_of_options(argument->function, DatumGetJsonbP(value->constvalue));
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
		bool is_options = i == list_length(arguments) - 1 && descriptor_has_input_option(function);

		/* The call may never run.  If it does, it reports its own errors. */
		if (function->inputs[i] != NULL || is_options)
			(void) attempt(lock_if_constant, &(NestedArgument){function, function->inputs[i],
															   list_nth(arguments, i)});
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

List *
lock_inputs_of_options(const Descriptor *function, Jsonb *options)
{
	List *tables = NIL;

	for (const OptionSpec *const *table = function->options; *table != NULL; table++)
	{
		for (const OptionSpec *spec = *table; spec->name != NULL; spec++)
		{
			const char *input = options_find_input(options, spec);

			if (input != NULL)
				tables = list_concat(tables, lock_input(spec->name, input));
		}
	}
	return tables;
}
