/*
 * sharded.h
 *	  Coordinate a solve over the partitions of a table, wherever they are.
 */
#ifndef QDSFM_SHARDED_H
#define QDSFM_SHARDED_H

#include "pg/input/request.h"

/* Have each partition loaded where it lies.  The result has vertices, but no edges of its own. */
extern LoadedEdges *load_shards(Analysis *analysis, const char *input);

/* Keep the figures for qdsfm_last_shards(). */
extern void record_shards(const Coordinator *coordinator);

#endif
