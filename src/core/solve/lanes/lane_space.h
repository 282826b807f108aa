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
static inline int64_t
stretch_end(Host *host, int64_t first, int64_t rows)
{
	if (first % POLL_INTERVAL == 0 && first > 0)
		host->poll(host);
	return rows - first > LANE_STRETCH ? first + LANE_STRETCH : rows;
}

/* The sum of a b over so many rows, which lie "stride" apart. */
static inline LaneSums
sum_of_products(Host *host, const Lanes *a, const Lanes *b, int stride, int64_t rows)
{
	LaneSums total = {0};

	for (int64_t i = 0; i < rows;)
	{
		Lanes sum = zero_lanes;

		for (int64_t end = stretch_end(host, i, rows); i < end; i++)
			sum = lanes_plus(sum, lanes_times(a[i * stride], b[i * stride]));
		lane_sums_add(&total, sum);
	}
	return total;
}

#endif
