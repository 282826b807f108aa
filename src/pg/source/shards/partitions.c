/*
 * partitions.c
 *	  Find the shards of a partitioned table, and the query that reads each.
 */
#include "pg/runtime/compat.h"

#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_inherits.h"
#include "commands/defrem.h"
#include "foreign/foreign.h"
#include "lib/stringinfo.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/rls.h"
#include "utils/typcache.h"

#include "core/shards/coordinator.h"
#include "pg/input/input.h"
#include "pg/source/shards/partitions.h"

/*
 * A query of the parent obeys the parent's policies and ignores a partition's.  A shard reads its
 * partition by itself, so it would do the opposite.
 */
static void
reject_row_security(Oid table)
{
	if (check_enable_rls(table, InvalidOid, false) == RLS_ENABLED)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("row-level security on %s rules out a sharded solve",
				   qualified_table_name(table)),
			errhint(
				"Leave option \"sharded\" out, or put the policies on the foreign servers' tables."));
}

static Oid
find_partitioned_table(const char *input)
{
	List *names = input_table_name(input);
	Oid table = names != NIL
					? RangeVarGetRelid(makeRangeVarFromNameList(names), AccessShareLock, false)
					: InvalidOid;

	if (!OidIsValid(table) || get_rel_relkind(table) != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("with option \"sharded\", argument \"edges\" must name a partitioned table"),
				errhint("Pass the table's name alone, not a query."));

	reject_row_security(table);
	return table;
}

static const char *
option_or(List *options, const char *name, const char *otherwise)
{
	ListCell *cell;

	foreach (cell, options)
	{
		if (strcmp(lfirst_node(DefElem, cell)->defname, name) == 0)
			return defGetString(lfirst_node(DefElem, cell));
	}
	return otherwise;
}

/* The columns that we use, under the parent's names.  A foreign table may rename anything. */
static char *
select_from(Oid table, const ForeignTable *foreign, TupleDesc columns)
{
	StringInfoData query;

	initStringInfo(&query);
	for (int i = 0; i < columns->natts; i++)
	{
		const char *name = NameStr(TupleDescAttr(columns, i)->attname);
		List *options =
			foreign != NULL ? GetForeignColumnOptions(table, get_attnum(table, name)) : NIL;

		appendStringInfo(&query, "%s %s AS %s", query.len == 0 ? "SELECT" : ",",
						 quote_identifier(option_or(options, "column_name", name)),
						 quote_identifier(name));
	}
	if (foreign == NULL)
		return psprintf("%s FROM %s", query.data, qualified_table_name(table));
	return psprintf(
		"%s FROM %s", query.data,
		quote_qualified_identifier(option_or(foreign->options, "schema_name",
											 get_namespace_name(get_rel_namespace(table))),
								   option_or(foreign->options, "table_name", get_rel_name(table))));
}

/*
 * Does the key send all spellings of an edge's id to one partition?  One with its own collation or
 * operator class may tell 'Ann' from 'ann' when we do not.
 */
static bool
keeps_spellings_together(PartitionKey key, Form_pg_attribute edge)
{
	IdType type;

	id_type_of_column(&type, edge);
	if (!type.has_spellings)
		return true;

	TypeCacheEntry *entry =
		lookup_type_cache(type.type, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_HASH_OPFAMILY);

	return (key->partopfamily[0] == entry->btree_opf || key->partopfamily[0] == entry->hash_opf) &&
		   (type.collation == DEFAULT_COLLATION_OID || type.collation == key->partcollation[0]);
}

/* With any other key an edge's rows could lie in two shards, and would count as two edges. */
static void
require_partitioning_by_edge(Oid table, Form_pg_attribute edge)
{
	const char *edge_column = NameStr(edge->attname);
	Relation relation = table_open(table, NoLock);
	PartitionKey key = RelationGetPartitionKey(relation);
	bool by_edge = key->partnatts == 1 && key->partattrs[0] == get_attnum(table, edge_column);

	if (!by_edge)
		ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				errmsg("table %s is not partitioned by its column \"%s\" alone",
					   qualified_table_name(table), edge_column),
				errdetail("All the rows of an edge must be in one shard."),
				errhint("Partition it BY HASH (%s), or leave option \"sharded\" out.",
						quote_identifier(edge_column)));
	if (!keeps_spellings_together(key, edge))
		ereport(
			WARNING,
			errmsg("the partition key of table %s compares edges differently from column \"%s\"",
				   qualified_table_name(table), edge_column),
			errdetail("An edge whose id is spelled in two ways may count as two edges."),
			errhint("Partition it with no COLLATE clause and no operator class."));
	table_close(relation, NoLock);
}

/* Writes go through postgres_fdw's connection, and are hidden from ours until they commit. */
static void
check_own_writes(Oid table, ShardPartition *partition)
{
	Relation relation = table_open(table, NoLock);

	if (CheckRelationLockedByMe(relation, RowExclusiveLock, false))
		ereport(ERROR, errcode(ERRCODE_ACTIVE_SQL_TRANSACTION),
				errmsg("this transaction has written to foreign partition %s", partition->name),
				errdetail("A shard has its own connection, and would not see the changes."),
				errhint("Commit first, or leave option \"sharded\" out."));
	partition->maybe_truncated = CheckRelationLockedByMe(relation, AccessExclusiveLock, false);
	table_close(relation, NoLock);
}

static ShardPartition *
describe_partition(Oid table, TupleDesc columns)
{
	ShardPartition *partition = palloc0(sizeof(ShardPartition));
	ForeignTable *foreign =
		get_rel_relkind(table) == RELKIND_FOREIGN_TABLE ? GetForeignTable(table) : NULL;

	partition->name = qualified_table_name(table);
	partition->query = select_from(table, foreign, columns);
	if (foreign == NULL)
	{
		reject_row_security(table);
		return partition;
	}

	ForeignServer *server = GetForeignServer(foreign->serverid);

	if (strcmp(GetForeignDataWrapper(server->fdwid)->fdwname, "postgres_fdw") != 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("partition %s is not a postgres_fdw table", partition->name),
				errhint("Leave option \"sharded\" out to read it from here."));
	partition->server = server->servername;
	check_own_writes(table, partition);
	return partition;
}

static void
ignore_columns(void *state, TupleDesc columns)
{
}

ShardedTable
sharded_table_find(const char *input)
{
	Oid table = find_partitioned_table(input);
	TupleDesc descriptor = input_describe("edges", input).columns;
	EdgeColumns found = edge_columns_find(descriptor);
	TupleDesc columns = edge_columns_select(descriptor, &found);
	List *partitions = NIL;
	ListCell *cell;

	/* The executor checks the caller's privileges, just as for reading through postgres_fdw. */
	input_scan("edges", psprintf("%s WHERE false", select_from(table, NULL, columns)),
			   &(InputReader){.begin = ignore_columns}, NULL);

	foreach (cell, find_all_inheritors(table, AccessShareLock, NULL))
	{
		if (get_rel_relkind(lfirst_oid(cell)) != RELKIND_PARTITIONED_TABLE)
			partitions = lappend(partitions, describe_partition(lfirst_oid(cell), columns));
		else if (found.position[COLUMN_EDGE] >= 0)
			require_partitioning_by_edge(lfirst_oid(cell),
										 TupleDescAttr(descriptor, found.position[COLUMN_EDGE]));
	}
	if (partitions == NIL || list_length(partitions) > MAX_SHARDS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("table %s has %d partitions", qualified_table_name(table),
					   list_length(partitions)),
				errhint("A sharded solve takes from 1 to %d.", MAX_SHARDS));
	return (ShardedTable){partitions, columns, id_types_find(descriptor, &found)};
}
