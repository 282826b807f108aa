/*
 * region.h
 *	  The edges around a growing set of vertices.
 *
 * Once the lookups have become too dear, a region is the whole input, and every vertex is complete.
 */
#ifndef QDSFM_REGION_H
#define QDSFM_REGION_H

#include <math.h>

#include "pg/input/edges/edges.h"
#include "pg/input/vertices/vertex_rows.h"
#include "pg/source/local/lookup.h"

typedef enum VertexStatus
{
	VERTEX_UNEXPLORED, /* the region may lack some of its edges */
	VERTEX_COMPLETE,
	VERTEX_HUB /* it has too many edges, so we read none or a sample */
} VertexStatus;

/* A hub has at least this degree, and at least this many rows. */
typedef struct HubSize
{
	double degree;
	int64 rows;
} HubSize;

/* The vertices of another input, row by row.  Each load of a region numbers them anew. */
typedef struct GivenVertices
{
	IdType *type;
	int64 count;
	const Id *ids;
	int32 *vertex;
} GivenVertices;

/* The rows must still hold their tokens, which the loads will then overwrite. */
extern GivenVertices given_vertices(Host *host, VertexRows *rows);

typedef struct Region Region;

/* Unless "most_members" is 0, only some members of a larger edge are read, but more than that. */
extern Region *region_create(Host *host, EdgeLookups *lookups, const EdgeOptions *options,
							 int64 most_members);

/*
 * One that adds to the same rows, but reads only the edges in which a vertex has this role, where
 * the columns tell.  Edges without ids may then be held twice.  Load only the shared region.
 */
extern Region *region_for_role(Region *shared, int role);

/*
 * Read the edges of those of these vertices that are unexplored, but not of hubs.  Returns false if
 * it left others unread, because the region had more than so many rows.
 */
extern bool region_explore(Region *region, const Id *vertices, int64 count, HubSize hub,
						   int64 most_rows);

/* Read the edges of all that are unexplored.  It gives up, and returns false, at so many rows. */
extern bool region_try(Region *region, const Id *vertices, int64 count, int64 limit);

/*
 * Read at most so many edges of a vertex, evenly spread over the first "limit" of its rows.  If
 * edges have no ids, the region may then hold some twice.
 */
extern void region_sample(Region *region, Id vertex, int64 most_edges, int64 limit);

extern VertexStatus region_status(Region *region, Id vertex);

/* All that has been read.  The graph and its host last until the next load. */
extern LoadedGraph *region_load(Region *region, const GivenVertices *given, int given_count);

#endif
