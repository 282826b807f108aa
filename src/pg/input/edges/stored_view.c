/*
 * stored_view.c
 *	  Know the view of a stored hypergraph, if its tables can be read in its place.
 *
 * All of it belongs to the user, who may have changed any part.  So we go by no name or mark, but
 * prove from the view's definition that its joins drop no row: each follows a foreign key, and no
 * policy hides a row at either end.
 */
#include "pg/runtime/compat.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "pg/input/edges/stored_view.h"
#include "pg/input/input.h"

static const char *const column_names[STORED_COLUMNS] = {
	"edge", "vertex", "role", "weight", "power", "theta", "cut_costs", "cut_function"};

/* Its place in the range table, or 0 unless the node is a table that shows all its own rows. */
static Index
plain_table(const Query *query, const Node *node)
{
	if (!IsA(node, RangeTblRef))
		return 0;

	Index place = ((const RangeTblRef *) node)->rtindex;
	const RangeTblEntry *entry = rt_fetch(place, query->rtable);

	if (entry->rtekind != RTE_RELATION || entry->relkind != RELKIND_RELATION ||
		entry->tablesample != NULL || has_subclass(entry->relid) ||
		check_enable_rls(entry->relid, InvalidOid, true) == RLS_ENABLED)
		return 0;
	return place;
}

/* The number of the table's column of this name, or 0 unless the node is that, as stored. */
static AttrNumber
column_of(const Query *query, const Node *node, Index table, const char *name)
{
	const Var *var = (const Var *) node;
	Oid id = rt_fetch(table, query->rtable)->relid;

	if (!IsA(var, Var) || var->varno != (int) table || var->varattno < 1 ||
		var->varattno != get_attnum(id, name) || get_attgenerated(id, var->varattno) != '\0')
		return 0;
	return var->varattno;
}

static const Node *
without_relabeling(const Node *node)
{
	while (IsA(node, RelabelType))
		node = (const Node *) ((const RelabelType *) node)->arg;
	return node;
}

static bool
is_validated(Oid constraint)
{
	HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(constraint));

	if (!HeapTupleIsValid(tuple))
		return false;

	bool validated = ((Form_pg_constraint) GETSTRUCT(tuple))->convalidated;

	ReleaseSysCache(tuple);
	return validated;
}

/* Does the join follow a foreign key between columns of this name, of one type and never NULL? */
static bool
follows_key(const Query *query, const JoinExpr *join, Index parent, Index child, const char *name)
{
	const OpExpr *equals = (const OpExpr *) join->quals;

	if (equals == NULL || !IsA(equals, OpExpr) || list_length(equals->args) != 2)
		return false;

	AttrNumber to = column_of(query, without_relabeling(linitial(equals->args)), parent, name);
	AttrNumber from = column_of(query, without_relabeling(lsecond(equals->args)), child, name);
	Relation table = relation_open(rt_fetch(child, query->rtable)->relid, AccessShareLock);
	List *keys = copyObject(RelationGetFKeyList(table));
	bool can_stand_in = from > 0 && to > 0 && TupleDescAttr(table->rd_att, from - 1)->attnotnull &&
						TupleDescAttr(table->rd_att, from - 1)->atttypid ==
							get_atttype(rt_fetch(parent, query->rtable)->relid, to);
	ListCell *cell;

	relation_close(table, NoLock);
	foreach (cell, keys)
	{
		const ForeignKeyCacheInfo *key = lfirst(cell);

		if (key->confrelid == rt_fetch(parent, query->rtable)->relid && key->nkeys == 1 &&
			key->conkey[0] == from && key->confkey[0] == to && key->conpfeqop[0] == equals->opno &&
			is_validated(key->conoid))
			return can_stand_in;
	}
	return false;
}

/* A condition that names no column keeps all rows or none. */
static bool
is_just_a_join(const Query *query)
{
	return list_length(query->jointree->fromlist) == 1 &&
		   !contain_vars_of_level(query->jointree->quals, 0) &&
		   !contain_volatile_functions(query->jointree->quals) && query->groupClause == NIL &&
		   query->groupingSets == NIL && query->distinctClause == NIL &&
		   query->limitCount == NULL && query->limitOffset == NULL && query->rowMarks == NIL &&
		   list_length(query->targetList) == STORED_COLUMNS;
}

static StoredTable
describe_table(Oid id, int first_column, int last_column)
{
	StoredTable table = {.id = id};

	for (int c = first_column; c <= last_column; c++)
		table.numbers[c] = get_attnum(id, column_names[c]);
	return table;
}

static bool
find_tables(const Query *query, StoredView *found)
{
	const JoinExpr *outer = is_just_a_join(query) ? linitial(query->jointree->fromlist) : NULL;

	if (outer == NULL || !IsA(outer, JoinExpr) || outer->jointype != JOIN_LEFT ||
		!IsA(outer->rarg, JoinExpr))
		return false;

	const JoinExpr *inner = (const JoinExpr *) outer->rarg;
	Index vertices = plain_table(query, outer->larg);
	Index incidences = plain_table(query, inner->larg);
	Index edges = plain_table(query, inner->rarg);

	if (vertices == 0 || incidences == 0 || edges == 0 || inner->jointype != JOIN_INNER ||
		!follows_key(query, outer, vertices, incidences, "vertex") ||
		!follows_key(query, inner, edges, incidences, "edge"))
		return false;
	for (int c = 0; c < STORED_COLUMNS; c++)
	{
		const Node *output = (const Node *) list_nth_node(TargetEntry, query->targetList, c)->expr;
		Index table = c == STORED_VERTEX ? vertices : c == STORED_ROLE ? incidences : edges;

		if (column_of(query, output, table, column_names[c]) == 0 ||
			strcmp(NameStr(TupleDescAttr(found->columns, c)->attname), column_names[c]) != 0)
			return false;
	}
	found->vertices =
		describe_table(rt_fetch(vertices, query->rtable)->relid, STORED_VERTEX, STORED_VERTEX);
	found->incidences =
		describe_table(rt_fetch(incidences, query->rtable)->relid, STORED_EDGE, STORED_ROLE);
	found->edges =
		describe_table(rt_fetch(edges, query->rtable)->relid, STORED_WEIGHT, STORED_COLUMNS - 1);
	found->edges.numbers[STORED_EDGE] = get_attnum(found->edges.id, column_names[STORED_EDGE]);
	return true;
}

bool
stored_view_find(const char *input, StoredView *found)
{
	List *name = input_table_name(input);
	Oid id = name != NIL ? RangeVarGetRelid(makeRangeVarFromNameList(name), AccessShareLock, true)
						 : InvalidOid;

	if (!OidIsValid(id) || get_rel_relkind(id) != RELKIND_VIEW)
		return false;

	Relation view = relation_open(id, NoLock);
	bool is_candidate = RelationHasSecurityInvoker(view) && view->rd_att->natts == STORED_COLUMNS;
	Query *query = is_candidate ? copyObject(get_view_query(view)) : NULL;

	found->id = id;
	found->columns = CreateTupleDescCopy(view->rd_att);
	relation_close(view, NoLock);
	return is_candidate && find_tables(query, found);
}
