/*
 * protocol.h
 *	  What a coordinator and its shards say to each other.
 *
 * Every message is an array of doubles: a head, then so many numbers for each vertex that the shard
 * holds.  A request's head is its operation.  Both sides must be of the same version.
 */
#ifndef QDSFM_PROTOCOL_H
#define QDSFM_PROTOCOL_H

#include "core/base/host.h"

typedef VECTOR(double) Message;

/* Each comment reads "request -> reply".  A reply's head, if any, is before the semicolon. */
typedef enum ShardOperation
{
	SHARD_DESCRIBE, /* -> ShardDescription; degree, target weight, first vertex of the component */
	SHARD_START,	/* forget the flows */
	SHARD_VISIT_EDGES,	   /* x, mobility -> the flows' motion; x */
	SHARD_MEASURE,		   /* x -> objective, gap; outflow */
	SHARD_ADD_EDGE_SCORES, /* x -> the sums for the mean and the vote */
	SHARD_SPREAD_MARKS,	   /* mark -> the nearest mark */
	SHARD_OPERATIONS
} ShardOperation;

typedef enum ShardDescription
{
	DESCRIBED_EDGES,
	DESCRIBED_INCIDENCES,
	DESCRIBED_PAIRS,
	DESCRIBED_DIRECTED,
	DESCRIBED_ASYMMETRIC,
	DESCRIBED_COUNT
} ShardDescription;

typedef struct MessageShape
{
	int request_width;
	int reply_head;
	int reply_width;
} MessageShape;

static inline MessageShape
message_shape(ShardOperation operation)
{
	static const MessageShape shapes[SHARD_OPERATIONS] = {
		[SHARD_DESCRIBE] = {0, DESCRIBED_COUNT, 3},
		[SHARD_START] = {0, 0, 0},
		[SHARD_VISIT_EDGES] = {2, 1, 1},
		[SHARD_MEASURE] = {1, 2, 1},
		[SHARD_ADD_EDGE_SCORES] = {1, 0, 2},
		[SHARD_SPREAD_MARKS] = {1, 0, 1},
	};

	return shapes[operation];
}

#endif
