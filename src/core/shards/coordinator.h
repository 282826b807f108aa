/*
 * coordinator.h
 *	  A graph whose edges lie in shards.  Only per-vertex arrays are sent to and from them.
 */
#ifndef QDSFM_COORDINATOR_H
#define QDSFM_COORDINATOR_H

#include "core/shards/protocol.h"
#include "core/solve/methods/method.h"

/* The number of shards that hold a vertex must fit in a byte. */
#define MAX_SHARDS 255

/* What the coordinator knows of one shard. */
typedef struct ShardEntry
{
	bool is_here; /* so that its memory counts with the coordinator's */
	int32_t vertices;
	int32_t *vertex; /* the whole graph's number for each of the shard's vertices */
	Message request;
	Message reply; /* the transport fills in as many numbers as "count" says */
	GraphSize size;
} ShardEntry;

typedef struct Coordinator
{
	/* Set by the host. */
	Host *host;
	int count;
	ShardEntry *shards;

	/* Deliver every shard's request, and return when all have replied. */
	void (*exchange)(struct Coordinator *coordinator);

	int64_t rounds;
} Coordinator;

typedef struct ShardedGraph
{
	Graph graph;
	Coordinator *coordinator;
} ShardedGraph;

static inline Coordinator *
coordinator_of(const Graph *graph)
{
	return ((const ShardedGraph *) graph)->coordinator;
}

/* Ask the shards what they hold, and present it as one graph. */
extern Graph *coordinator_graph(Coordinator *coordinator, int32_t vertices);

/* The tuned method, with each epoch's work on edges done by the shards. */
extern const Method sharded_method;

/* Send each shard its vertices' entries, as many for each as the operation takes, and wait. */
extern void coordinator_ask(Coordinator *coordinator, ShardOperation operation,
							const double *by_vertex);

/* Ask, and add up the replies: the heads into "head", and the bodies by vertex. */
extern void coordinator_gather(Coordinator *coordinator, ShardOperation operation,
							   const double *by_vertex, double *head, double *sums);

#endif
