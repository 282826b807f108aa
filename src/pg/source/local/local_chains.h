/*
 * local_chains.h
 *	  Read only the edges that the shortest chains from some seeds may take.
 */
#ifndef QDSFM_LOCAL_CHAINS_H
#define QDSFM_LOCAL_CHAINS_H

#include "core/tasks/paths/chains.h"
#include "pg/input/request.h"

/*
 * Stands in for source_load().  On the graph that it returns, find_chains() gives the subjects what
 * it would on the whole; and all vertices, if "subjects" is NULL.
 */
extern LoadedGraph *load_near_chains(Request *request, VertexRows *seeds, VertexRows *subjects,
									 ChainRules rules);

#endif
