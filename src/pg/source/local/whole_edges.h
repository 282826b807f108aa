/*
 * whole_edges.h
 *	  From some incidences to all the rows of their edges.
 */
#ifndef QDSFM_WHOLE_EDGES_H
#define QDSFM_WHOLE_EDGES_H

#include "pg/input/ids/id_map.h"
#include "pg/source/local/lookup.h"

typedef struct WholeEdges
{
	EdgeLookups *lookups;
	const EdgeOptions *options;
	int64 most_members; /* as for region_create() */
} WholeEdges;

/* Add the rows to a list, but not those of the edges in the map, which gains the others. */
extern void read_whole_edges(const WholeEdges *reader, const KeptRows *incidences, IdMap *edges,
							 KeptRows *to);

#endif
