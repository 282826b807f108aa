/*
 * lane_passes.h
 *	  The passes over the edges that a blend's evidence needs, on both sides of the messages.
 */
#ifndef QDSFM_LANE_PASSES_H
#define QDSFM_LANE_PASSES_H

#include "core/base/simd_level.h"
#include "core/graph/graph.h"
#include "core/shards/protocol.h"

/* For the coordinator's GraphPasses. */
extern void sum_edges_by_shards(const Graph *graph, const struct ClassList *candidates,
								float factor, EdgeSum kind, LanePair *vertices);
extern void hear_votes_by_shards(const Graph *graph, int32_t classes, struct Votes *of_vertex);
extern int64_t lane_pass_estimate_bytes(const Graph *graph);

/* A shard's answers to those. */
extern bool has_room_for_lane_passes(Host *host, const Graph *graph);
extern void sum_edges_in_shard(Host *scope, Graph *graph, SimdLevel simd, ShardOperation operation,
							   const double *request, double *reply);
extern void hear_votes_in_shard(Host *scope, Graph *graph, const double *request, double *reply);

#endif
