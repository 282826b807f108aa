/*
 * vertex_list.h
 *	  The list of a shard's vertices, which it sends once it has loaded.
 */
#ifndef QDSFM_VERTEX_LIST_H
#define QDSFM_VERTEX_LIST_H

#include "pg/input/edges/edges.h"
#include "pg/source/shards/partitions.h"

extern bytea *vertex_list_write(Host *host, const LoadedGraph *loaded, int encoding);

/*
 * Add a list's ids and doubts to those of the graph.  Returns the tokens of the shard's *vertices,
 * in its order, followed by those of their other spellings.
 */
extern TokenArray vertex_list_read(Host *host, bytea *reply, const ShardPartition *partition,
								   IdTypes *types, LoadedGraph *loaded, int32 *vertices);

#endif
