/*
 * vertex_list.h
 *	  A shard's roll: the list of its vertices, which it sends once it has loaded.
 */
#ifndef QDSFM_ROLL_H
#define QDSFM_ROLL_H

#include "pg/input/edges/edges.h"
#include "pg/source/shards/partitions.h"

extern bytea *roll_write(Host *host, const LoadedEdges *edges);

/*
 * Add a roll's ids and doubts to those of the whole.  Returns the tokens of the shard's *vertices,
 * in its order, followed by those of their other spellings.
 */
extern TokenArray roll_read(Host *host, bytea *reply, const ShardSource *source, IdTypes *types,
							LoadedEdges *whole, int32 *vertices);

#endif
