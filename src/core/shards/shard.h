/*
 * shard.h
 *	  One part of a hypergraph's edges, with their flows, answering a coordinator.
 */
#ifndef QDSFM_SHARD_H
#define QDSFM_SHARD_H

#include "core/shards/protocol.h"
#include "core/solve/solver.h"

typedef struct Shard Shard;

extern Shard *shard_create(Host *host, Graph *graph, const SolverSettings *settings);

/* The reply lasts until the next request.  NULL if the request is not a valid one. */
extern const Message *shard_answer(Shard *shard, const double *request, int64_t length);

#endif
