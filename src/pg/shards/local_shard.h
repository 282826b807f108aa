/*
 * local_shard.h
 *	  A shard in this backend, spoken to in bytes.
 */
#ifndef QDSFM_LOCAL_SHARD_H
#define QDSFM_LOCAL_SHARD_H

#include "core/shards/shard.h"
#include "pg/analysis.h"

typedef struct LocalShard LocalShard;

/* What a shard says once it has loaded.  Its ids follow, in order. */
typedef struct ShardRoll
{
	int64 vertices;
	EdgeDoubts doubts;
} ShardRoll;

/* An id is its length, or this for an integer, followed by the integer or by its text in UTF-8. */
#define INTEGER_ID (-1)

/* Every reply begins with the shard's peak memory so far. */
#define REPLY_PREFIX sizeof(int64)

/* Load the query's edges into the host, with the analysis's options, and list their vertices. */
extern LocalShard *local_shard_load(Host *host, const Analysis *analysis, const char *query,
									bytea **roll);

extern bytea *local_shard_answer(LocalShard *shard, const bytea *request);

/* Free the shard that this connection serves to a coordinator, if there is one. */
extern void served_shard_forget(void);

/* Tells servers apart that could not understand each other's bytes. */
extern char *shard_dialect(void);

#endif
