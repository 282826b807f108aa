/*
 * protocol.h
 *	  What a coordinator and its shards say to each other.
 *
 * Every message is an array of doubles: a head, then so many numbers for each vertex that the shard
 * holds.  A request's head is its operation.  Both sides must be of the same version.
 */
#ifndef QDSFM_PROTOCOL_H
#define QDSFM_PROTOCOL_H

#include "core/base/lanes.h"
#include "core/graph/strips.h"

typedef VECTOR(double) Message;

/* Each comment reads "request -> reply".  A reply's head, if any, is before the semicolon. */
typedef enum ShardOperation
{
	SHARD_DESCRIBE,		   /* -> ShardDescription; VertexDescription */
	SHARD_START,		   /* forget the flows */
	SHARD_VISIT_EDGES,	   /* x, mobility -> the flows' motion; x */
	SHARD_MEASURE,		   /* x -> objective, gap; outflow */
	SHARD_ADD_EDGE_SCORES, /* x -> the sums for the mean and the vote */
	SHARD_SPREAD_MARKS,	   /* mark -> the nearest mark */
	SHARD_HEAR_VOTES,	   /* a number and a class per lane -> the same */

	/* Each of these is followed by one more for each further EdgeSum. */
	SHARD_SUM_EDGES,								  /* a number per lane -> its sum */
	SHARD_SUM_BY_CLASS = SHARD_SUM_EDGES + EDGE_SUMS, /* a number and a class per lane -> its sum */
	SHARD_OPERATIONS = SHARD_SUM_BY_CLASS + EDGE_SUMS
} ShardOperation;

typedef enum ShardDescription
{
	DESCRIBED_EDGES,
	DESCRIBED_INCIDENCES,
	DESCRIBED_PAIRS,
	DESCRIBED_DIRECTED,
	DESCRIBED_ASYMMETRIC,
	DESCRIBED_CRAMPED, /* it has no room for the passes of lane_passes.h */
	DESCRIBED_COUNT
} ShardDescription;

typedef enum VertexDescription
{
	VERTEX_DEGREE,
	VERTEX_CLIQUE_DEGREE,
	VERTEX_TARGET_WEIGHT,
	VERTEX_FIRST_IN_COMPONENT,
	VERTEX_NUMBERS
} VertexDescription;

typedef struct MessageShape
{
	int request_width;
	int reply_head;
	int reply_width;
} MessageShape;

static inline MessageShape
message_shape(ShardOperation operation)
{
	static const MessageShape shapes[] = {
		[SHARD_DESCRIBE] = {0, DESCRIBED_COUNT, VERTEX_NUMBERS},
		[SHARD_START] = {0, 0, 0},
		[SHARD_VISIT_EDGES] = {2, 1, 1},
		[SHARD_MEASURE] = {1, 2, 1},
		[SHARD_ADD_EDGE_SCORES] = {1, 0, 2},
		[SHARD_SPREAD_MARKS] = {1, 0, 1},
		[SHARD_HEAR_VOTES] = {2 * LANE_COUNT, 0, 2 * LANE_COUNT},
	};

	if (operation < SHARD_SUM_EDGES)
		return shapes[operation];
	return (MessageShape){operation < SHARD_SUM_BY_CLASS ? LANE_COUNT : 2 * LANE_COUNT, 0,
						  LANE_COUNT};
}

#endif
