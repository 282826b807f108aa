/*
 * coordinator.h
 *	  The edges of a hypergraph that lie in shards elsewhere, seen through vectors over vertices.
 */
#ifndef QDSFM_COORDINATOR_H
#define QDSFM_COORDINATOR_H

#include "core/graph/hypergraph.h"
#include "core/shards/protocol.h"

/* A byte counts the shards that hold a vertex. */
#define MAX_SHARDS 255

typedef struct RemoteShard
{
	int32_t vertices;
	int32_t *vertex; /* our number for each of its vertices */
	Message request;
	Message reply; /* the transport fills in as many numbers as "count" says */
	HypergraphSize size;
} RemoteShard;

struct Coordinator
{
	/* Set by the host. */
	Host *host;
	int count;
	RemoteShard *shards;

	/* Deliver every shard's request, and return when all have replied. */
	void (*exchange)(Coordinator *coordinator);

	/* The whole hypergraph, from coordinator_graph(). */
	int32_t vertices;
	HypergraphSize size;
	double pairs;
	HypergraphTraits traits; /* only whether it is directed or asymmetric */
	double *degree;
	double *target_weight;
	int32_t components;
	int32_t *component_of;
	int64_t rounds;
};

/* Ask the shards what they hold.  The graph has no edges of its own. */
extern Hypergraph coordinator_graph(Coordinator *coordinator, int32_t vertices);

/* Send each shard its vertices' entries, as many for each as the operation takes, and wait. */
extern void coordinator_ask(Coordinator *coordinator, ShardOperation operation,
							const double *by_vertex);

/* Ask, and add up the replies: the heads into "head", and the bodies by vertex. */
extern void coordinator_gather(Coordinator *coordinator, ShardOperation operation,
							   const double *by_vertex, double *head, double *sums);

/* Give each vertex whose class is negative that of a label upstream, if there is one. */
extern void coordinator_reach(Coordinator *coordinator, Host *host, int32_t *class_of);

#endif
