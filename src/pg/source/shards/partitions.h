/*
 * partitions.h
 *	  Find the shards of a partitioned table, and the query that reads each.
 */
#ifndef QDSFM_PARTITIONS_H
#define QDSFM_PARTITIONS_H

#include "nodes/pg_list.h"

#include "pg/input/edges/id_types.h"

typedef struct ShardPartition
{
	char *name;			  /* qualified, as it is on this server */
	char *server;		  /* NULL unless it is a foreign table */
	char *query;		  /* to run where its rows are */
	bool maybe_truncated; /* by this transaction, which then holds the remote table's lock */
} ShardPartition;

typedef struct ShardedTable
{
	List *partitions;  /* of ShardPartition */
	TupleDesc columns; /* of their queries, as the table declares them */
	IdTypes id_types;
} ShardedTable;

/* An error unless the caller may read the table, and it can be sharded. */
extern ShardedTable sharded_table_find(const char *input);

#endif
