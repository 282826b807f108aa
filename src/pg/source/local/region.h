/*
 * region.h
 *	  The edges around a growing set of vertices.
 */
#ifndef QDSFM_REGION_H
#define QDSFM_REGION_H

#include <math.h>

#include "pg/input/edges/edges.h"

typedef enum VertexStatus
{
	VERTEX_UNEXPLORED, /* the region may lack some of its edges */
	VERTEX_COMPLETE,
	VERTEX_HUB /* its degree is at least the hub degree, so we did not read all its edges */
} VertexStatus;

/* A hub has at least this degree, and at least this many rows. */
typedef struct HubSize
{
	double degree;
	int64 rows;
} HubSize;

#define NO_ROW_LIMIT (PG_INT64_MAX / 2)
#define NO_HUBS ((HubSize){INFINITY, NO_ROW_LIMIT})

typedef struct Region Region;

extern Region *region_create(Host *host, const char *input, const EdgeOptions *options);

/*
 * Read the edges of those of these vertices that are unexplored, each once.  Returns false if it
 * left some unread, because the region had more than so many rows.
 */
extern bool region_explore(Region *region, const Id *vertices, int64 count, HubSize hub,
						   int64 most_rows);

extern VertexStatus region_status(Region *region, Id vertex);

/* All that has been read, for edges_load(). */
extern EdgeFeed region_feed(Region *region);

#endif
