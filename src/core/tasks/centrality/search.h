/*
 * search.h
 *	  The distances from one vertex of a network, and all the shortest chains.
 */
#ifndef QDSFM_SEARCH_H
#define QDSFM_SEARCH_H

#include "core/tasks/centrality/network.h"
#include "core/tasks/paths/queue.h"

/* An arc that ended a shortest chain to a node, among those known when it was found. */
typedef struct ShortestArc
{
	NodeId from;
	NodeId to;
	bool is_shorter; /* so the arcs to that node before it are void */
} ShortestArc;

/* One thread's memory for searching, and what its last search found. */
typedef struct NetworkSearch
{
	Host *host;
	const Network *network;
	double *distance; /* per node; an edge's is that of its nearest source */

	/* The nodes that were reached, the nearest first. */
	NodeId *vertices;
	NodeId *edges;
	int64_t vertex_count;
	int64_t edge_count;

	/* NULL if not wanted.  All the arcs to a node stand before those from it. */
	ShortestArc *arcs;
	int64_t arc_count;

	DistanceQueue queue;
	int64_t unpolled;
} NetworkSearch;

/* Its searches call only thread_host. */
extern NetworkSearch *search_create(Host *host, Host *thread_host, const Network *network,
									bool with_arcs);

/* About what that takes. */
extern int64_t search_bytes(const Network *network, bool with_arcs);

extern void search_from(NetworkSearch *search, NodeId source, int32_t component_size);

#endif
