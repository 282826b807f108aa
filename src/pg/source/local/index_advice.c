/*
 * index_advice.c
 *	  Find whether indexes can serve lookups on a column of a query, and warn when none can.
 */
#include "pg/runtime/compat.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_operator_d.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_clause.h"
#include "parser/parsetree.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/input/input.h"
#include "pg/source/local/index_advice.h"

/* The table's column behind an output column, and what lies between the two. */
typedef struct Origin
{
	RangeTblEntry *table; /* NULL if the column is computed, or if it is one of a UNION */
	Query *set_operation;
	AttrNumber column;
	bool filtered; /* by a WHERE or a policy */
	bool fenced;   /* by a clause that needs all the rows */
	bool guarded;  /* by row-level security or a security barrier */
} Origin;

/* Is a condition on this column kept out of the query, because it would change the result? */
static bool
keeps_conditions_out(Query *query, TargetEntry *column)
{
	ListCell *cell;

	foreach (cell, query->windowClause)
	{
		if (!targetIsInSortList(column, InvalidOid,
								lfirst_node(WindowClause, cell)->partitionClause))
			return true;
	}
	return query->limitCount != NULL || query->limitOffset != NULL ||
		   (query->hasDistinctOn && !targetIsInSortList(column, InvalidOid, query->distinctClause));
}

/* "origin" has the column, and what lies between this query and the input's own. */
static Origin
find_origin(Query *query, Origin origin)
{
	TargetEntry *output = get_tle_by_resno(query->targetList, origin.column);
	Node *node = (Node *) output->expr;

	while (query->setOperations == NULL && node != NULL && IsA(node, Var))
	{
		Var *var = (Var *) node;

		if (var->varlevelsup > 0 || var->varattno < 1)
			break;

		RangeTblEntry *entry = rt_fetch(var->varno, query->rtable);

		origin.column = var->varattno;
		origin.filtered |= query->jointree->quals != NULL || entry->securityQuals != NIL;
		origin.fenced |= keeps_conditions_out(query, output);
		origin.guarded |= entry->security_barrier || entry->securityQuals != NIL;
		if (entry->rtekind == RTE_JOIN)
			node = list_nth(entry->joinaliasvars, origin.column - 1);
		else if (entry->rtekind == RTE_SUBQUERY)
		{
			query = entry->subquery;
			output = get_tle_by_resno(query->targetList, origin.column);
			node = (Node *) output->expr;
		}
		else
		{
			origin.table = entry->rtekind == RTE_RELATION ? entry : NULL;
			break;
		}
	}
	origin.set_operation = query->setOperations != NULL ? query : NULL;
	origin.fenced |= query->setOperations != NULL && keeps_conditions_out(query, output);
	return origin;
}

/* A GIN index serves any of its columns, BRIN is too coarse, and the others serve their first. */
static bool
index_serves(Relation index, Form_pg_attribute column, Oid lookup_operator)
{
	Oid method = index->rd_rel->relam;
	int usable = method == GIN_AM_OID ? index->rd_index->indnkeyatts : method != BRIN_AM_OID;

	for (int i = 0; i < usable && index->rd_index->indisvalid; i++)
	{
		if (index->rd_index->indkey.values[i] == column->attnum &&
			index->rd_indcollation[i] == column->attcollation &&
			op_in_opfamily(lookup_operator, index->rd_opfamily[i]))
			return true;
	}
	return false;
}

/* A partial index is of no use without a WHERE.  With one, we trust that the two match. */
static bool
has_index(Relation table, const char *column, Oid lookup_operator, bool filtered)
{
	AttrNumber number = get_attnum(RelationGetRelid(table), column);
	bool found = false;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);

		found |= index_serves(index, TupleDescAttr(table->rd_att, number - 1), lookup_operator) &&
				 (filtered || RelationGetIndexPredicate(index) == NIL);
		index_close(index, AccessShareLock);
	}
	return found;
}

/* Does the table hold rows of its own?  A parent is often empty, and then needs no index. */
static bool
holds_rows(Relation table)
{
	return RELKIND_HAS_STORAGE(table->rd_rel->relkind) && !RELATION_IS_OTHER_TEMP(table) &&
		   (!table->rd_rel->relhassubclass || RelationGetNumberOfBlocks(table) > 0);
}

/* The table, or those of its descendants, that would be read whole. */
static List *
unindexed_tables(const Origin *origin, const char *column, Oid lookup_operator)
{
	Oid parent = origin->table->relid;
	List *family =
		origin->table->inh ? find_all_inheritors(parent, NoLock, NULL) : list_make1_oid(parent);
	List *unindexed = NIL;
	ListCell *cell;

	foreach (cell, family)
	{
		CHECK_FOR_INTERRUPTS();

		/* All that the input reads is locked already, so skip a table that we would wait for. */
		if (!ConditionalLockRelationOid(lfirst_oid(cell), AccessShareLock))
			continue;

		Relation table = try_table_open(lfirst_oid(cell), NoLock);

		if (table == NULL)
			continue;
		if (holds_rows(table) && !has_index(table, column, lookup_operator, origin->filtered))
			unindexed = lappend_oid(unindexed, lfirst_oid(cell));
		table_close(table, AccessShareLock);
	}

	/* Partitions get their parent's indexes, but other children do not. */
	if (unindexed != NIL && origin->table->relkind == RELKIND_PARTITIONED_TABLE)
		return list_make1_oid(parent);
	return unindexed;
}

static void
warn_of_missing_indexes(const Origin *origin, const char *name, Oid lookup_operator)
{
	char *column = get_attname(origin->table->relid, origin->column, false);
	List *tables = unindexed_tables(origin, column, lookup_operator);
	const char *method = lookup_operator == OID_ARRAY_OVERLAP_OP			? " USING gin"
						 : get_mergejoin_opfamilies(lookup_operator) == NIL ? " USING hash"
																			: "";
	StringInfoData commands;
	ListCell *cell;

	initStringInfo(&commands);
	foreach (cell, tables)
		appendStringInfo(&commands, " CREATE INDEX ON %s%s (%s);",
						 qualified_table_name(lfirst_oid(cell)), method, quote_identifier(column));
	if (tables != NIL)
		ereport(WARNING, errmsg("no index serves column \"%s\" of the edges", name),
				errdetail("So the whole table must be read."), errhint("Run%s", commands.data));
}

static bool
is_union(const Node *node)
{
	const SetOperationStmt *operation = (const SetOperationStmt *) node;

	check_stack_depth();
	return !IsA(node, SetOperationStmt) ||
		   (operation->op == SETOP_UNION && is_union(operation->larg) && is_union(operation->rarg));
}

static Oid
column_type(const Query *query, AttrNumber column)
{
	return exprType((Node *) get_tle_by_resno(query->targetList, column)->expr);
}

/* Those into which a condition on the column is pushed down: of a UNION, if none needs a cast. */
static List *
list_branches(const Query *set_operation, AttrNumber column)
{
	List *branches = NIL;
	ListCell *cell;

	if (set_operation == NULL || !is_union(set_operation->setOperations))
		return NIL;
	foreach (cell, set_operation->rtable)
	{
		Query *branch = lfirst_node(RangeTblEntry, cell)->subquery;

		if (branch == NULL)
			continue;
		if (column_type(branch, column) != column_type(set_operation, column))
			return NIL;
		branches = lappend(branches, branch);
	}
	return branches;
}

static void
advise_on_origin(Query *query, Origin from, const char *name, Oid lookup_operator)
{
	Origin origin = find_origin(query, from);
	List *branches = list_branches(origin.set_operation, origin.column);
	ListCell *cell;

	foreach (cell, branches)
		advise_on_origin(lfirst(cell), origin, name, lookup_operator);
	if (branches != NIL)
		return;
	if (origin.table == NULL)
		ereport(NOTICE, errmsg("column \"%s\" of the edges is not a plain column of a table", name),
				errdetail("Unless an index serves it, all the edges must be read."));
	else if (origin.fenced)
		ereport(
			NOTICE, errmsg("no index can serve column \"%s\" of the edges", name),
			errdetail("With LIMIT, OFFSET, DISTINCT ON or a window function, the whole query must "
					  "be run."),
			errhint("Store the query's rows in a table, and index that."));
	else if (origin.guarded && !get_func_leakproof(get_opcode(lookup_operator)))
		ereport(WARNING,
				errmsg("row-level security or a security barrier keeps indexes from serving column "
					   "\"%s\" of the edges",
					   name),
				errdetail("Its operator %s is not leakproof, so all the rows that you may see must "
						  "be read.",
						  get_opname(lookup_operator)),
				errhint("Use a row per member with integer, text or uuid ids, or leave option "
						"\"local\" out."));
	else
		warn_of_missing_indexes(&origin, name, lookup_operator);
}

void
advise_on_index(Query *query, int position, Oid lookup_operator)
{
	AttrNumber column = (AttrNumber) (position + 1);

	advise_on_origin(query, (Origin){.column = column},
					 get_tle_by_resno(query->targetList, column)->resname, lookup_operator);
}
