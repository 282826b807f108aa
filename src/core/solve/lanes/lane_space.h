/*
 * lane_space.h
 *	  The arrays in which one thread works on a Lanes of problems.
 */
#ifndef QDSFM_LANE_SPACE_H
#define QDSFM_LANE_SPACE_H

#include "core/solve/lanes/lane_kernel.h"

typedef struct LaneSpace
{
	Host *host;
	const LaneKernel *kernel;

	/* Per vertex.  Any work may overwrite them. */
	Lanes *value;
	Lanes *x;
	Lanes *spare;
	LanePair *pairs;
} LaneSpace;

#define LANE_SPACE_BYTES_PER_VERTEX ((int64_t) (3 * sizeof(Lanes) + sizeof(LanePair)))
#define LANE_SPACE_SPARE_BYTES 16384 /* for alignment */

/* The memory comes from "host".  The work will poll the other, which is its thread's. */
static inline LaneSpace
lane_space_create(Host *host, Host *thread_host, const LaneKernel *kernel, int32_t vertices)
{
	return (LaneSpace){thread_host,
					   kernel,
					   NEW_ALIGNED(host, Lanes, vertices),
					   NEW_ALIGNED(host, Lanes, vertices),
					   NEW_ALIGNED(host, Lanes, vertices),
					   NEW_ALIGNED(host, LanePair, vertices)};
}

/* Where a stretch of rows that starts here ends.  Polls now and then. */
static inline int32_t
stretch_end(Host *host, int32_t first, int32_t rows)
{
	if (first % POLL_INTERVAL == 0 && first > 0)
		host->poll(host);
	return rows - first > LANE_STRETCH ? first + LANE_STRETCH : rows;
}

/* The sum over the rows of each pair's two halves, multiplied. */
static inline LaneSums
lane_space_sum_pairs(const LaneSpace *space, int32_t rows)
{
	const LanePair *pairs = space->pairs;
	LaneSums total = {0};

	for (int32_t v = 0; v < rows;)
	{
		Lanes sum = zero_lanes;

		for (int32_t end = stretch_end(space->host, v, rows); v < end; v++)
			sum = lanes_plus(sum, lanes_times(pairs[v].given, pairs[v].sum));
		lane_sums_add(&total, sum);
	}
	return total;
}

#endif
