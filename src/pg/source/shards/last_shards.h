/*
 * last_shards.h
 *	  Remember the shards of this connection's last sharded solve.
 */
#ifndef QDSFM_LAST_SHARDS_H
#define QDSFM_LAST_SHARDS_H

#include "core/graph/hypergraph.h"

typedef struct ShardFigures
{
	char partition[4 * NAMEDATALEN + 2]; /* two names, quoted */
	char server[NAMEDATALEN];			 /* empty for a local one */
	int64 vertices;
	HypergraphSize size;
	int64 rounds;
	int64 bytes_sent;
	int64 bytes_received;
	int64 memory_bytes;
} ShardFigures;

/* Keep a copy, in place of the one before. */
extern void last_shards_record(const ShardFigures *figures, int count);

extern void last_shards_forget(void);

#endif
