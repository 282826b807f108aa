/*
 * plan_shape.c
 *	  What the plan of a lookup reads besides the rows that it is asked for.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "pg/source/local/plan_shape.h"

static bool
has_parameter(Node *node, void *unused)
{
	return node != NULL &&
		   (IsA(node, Param) || expression_tree_walker(node, has_parameter, unused));
}

/* What a foreign scan does is up to its server, and so gets the benefit of the doubt. */
static bool
is_blind_scan(const Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_SeqScan:
		case T_SampleScan:
			return true;
		case T_FunctionScan:
			return !has_parameter((Node *) ((const FunctionScan *) plan)->functions, NULL);
		case T_IndexScan:
			return !has_parameter((Node *) ((const IndexScan *) plan)->indexqual, NULL);
		case T_IndexOnlyScan:
			return !has_parameter((Node *) ((const IndexOnlyScan *) plan)->indexqual, NULL);
		case T_BitmapHeapScan:
			return !has_parameter((Node *) ((const BitmapHeapScan *) plan)->bitmapqualorig, NULL);
		default:
			return false;
	}
}

static List *
children_of(const Plan *plan)
{
	if (IsA(plan, Append))
		return ((const Append *) plan)->appendplans;
	if (IsA(plan, MergeAppend))
		return ((const MergeAppend *) plan)->mergeplans;
	if (IsA(plan, SubqueryScan))
		return list_make1(((const SubqueryScan *) plan)->subplan);
	return list_make2(plan->lefttree, plan->righttree);
}

static void
add_plans(PlanShape *shape, const List *plans)
{
	ListCell *cell;

	check_stack_depth();
	foreach (cell, plans)
	{
		const Plan *plan = lfirst(cell);

		if (plan == NULL)
			continue;
		shape->joins_blindly |=
			IsA(plan, HashJoin) || IsA(plan, MergeJoin) ||
			(IsA(plan, NestLoop) && ((const NestLoop *) plan)->nestParams == NIL);

		/* The startup cost may hold the penalty for a kind of scan that we have turned off. */
		if (is_blind_scan(plan))
			shape->scan_cost += plan->total_cost - plan->startup_cost;
		add_plans(shape, children_of(plan));
	}
}

PlanShape
plan_shape(const PlannedStmt *statement)
{
	PlanShape shape = {0};

	add_plans(&shape, list_make1(statement->planTree));
	add_plans(&shape, statement->subplans);
	return shape;
}
