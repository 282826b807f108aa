/*
 * region.h
 *	  The problem of one class, cut down to the vertices where it is a candidate.
 */
#ifndef QDSFM_REGION_H
#define QDSFM_REGION_H

#include "core/solve/problem.h"

/* What one thread needs to cut out regions.  Its arrays are all zeros between them. */
typedef struct RegionCutter
{
	const Hypergraph *graph;
	VertexEdges leaving;
	int32_t *place; /* per vertex: its number in the region, plus 1 */
	int32_t *tally; /* per edge */
} RegionCutter;

/*
 * The region's vertices keep their order, and are followed by one that stands for all others.  That
 * one must be held at 0, and no other may go below it.
 */
typedef struct Region
{
	Hypergraph graph;
	double *leak; /* per vertex: the weight of the edges in which it is the only source left */
} Region;

/* The edges must be ordinary, though they may be directed.  The vertices increase. */
extern Region region_cut(Host *host, const RegionCutter *cutter, const int32_t *vertex,
						 int32_t count);

#endif
