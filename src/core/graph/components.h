/*
 * components.h
 *	  Connected components.
 */
#ifndef QDSFM_COMPONENTS_H
#define QDSFM_COMPONENTS_H

#include "core/graph/hypergraph.h"

/* Components are numbered in the order of their first vertices. */
typedef struct Components
{
	int32_t count;
	int32_t *of;   /* per vertex */
	int32_t *size; /* per component */
} Components;

/* These ignore direction. */
extern Components hypergraph_components(Host *host, const Hypergraph *graph);

/* In these, a chain of edges leads from each vertex to every other, in the edges' direction. */
extern Components hypergraph_strong_components(Host *host, const Hypergraph *graph);

/* Union-find on any pairs: begin, join each pair, then end, which reuses "parent" as "of". */
extern int32_t *components_begin(Host *host, int32_t vertices);
extern void components_join(int32_t *parent, int32_t first, int32_t second);
extern Components components_end(Host *host, int32_t *parent, int32_t vertices);

#endif
