/*
 * edge_doubts.h
 *	  Likely mistakes in an edges input, collected while it is read and warned of afterwards.
 */
#ifndef QDSFM_EDGE_DOUBTS_H
#define QDSFM_EDGE_DOUBTS_H

#include "pg/input/ids/id_map.h"

/* Distinct ids that look like missing values. */
typedef struct MissingIds
{
	int64 count;
	char example[16];
} MissingIds;

/* It holds no pointers, because a shard sends it as bytes. */
typedef struct EdgeDoubts
{
	int64 skipped_nulls;
	int64 integer_weights; /* rows whose weight is of an integer type */
	int64 zero_weights;	   /* those of them in which it is 0 */
	MissingIds vertices;
	MissingIds edges;
	int64 array_columns; /* a bit per EdgeColumn that has an array where one vertex belongs */
} EdgeDoubts;

/* Count such ids in a finished map: at the ranks marked in "listed", or at all if that is NULL. */
extern MissingIds find_missing_ids(Host *host, const IdMap *ids, const bool *listed);

/* Add a shard's doubts, except about vertices, which shards share.  False if they are damaged. */
extern bool edge_doubts_add(EdgeDoubts *total, const EdgeDoubts *part);

extern void edge_doubts_warn(const EdgeDoubts *doubts);

#endif
