/*
 * sharded.h
 *	  Coordinate a solve over the partitions of a table, wherever they are.
 */
#ifndef QDSFM_SHARDED_H
#define QDSFM_SHARDED_H

#include "pg/input/request.h"

/* What qdsfm_last_shards() shows of one shard. */
typedef struct ShardFigures
{
	char partition[4 * NAMEDATALEN + 2]; /* two names, quoted */
	char server[NAMEDATALEN];			 /* empty unless it is a foreign table */
	int64 vertices;
	GraphSize size;
	int64 rounds;
	int64 bytes_sent;
	int64 bytes_received;
	int64 memory_bytes;
} ShardFigures;

/* Have each partition loaded where it lies, and present them as one graph. */
extern LoadedGraph *load_shards(Request *request, const char *input);

/* The ShardFigures of the last sharded call, if this role may see them. */
extern const List *last_shards(void);

#endif
