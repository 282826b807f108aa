/*
 * lane_kernel_template.h
 *	  Passes over strips of edges, in several problems at once.
 *
 * Include one of the floats_*.h files and define KERNEL_NAME before including this.
 */
#include "core/solve/lanes/lane_costs.h"

#ifndef KERNEL_LANES
#define KERNEL_LANES LANE_COUNT
#endif

/* Up to this size, loops over an edge's members are unrolled, and its values stay in registers. */
#define LARGEST_SMALL 8

/* Each kind of edge is compiled apart, since one large function gets worse registers. */
#ifdef __GNUC__
#define FLOATS_APART FLOATS_FUNCTION __attribute__((noinline))
#define UNROLL_MEMBERS _Pragma("GCC unroll 8")
#else
#define FLOATS_APART FLOATS_FUNCTION
#define UNROLL_MEMBERS
#endif

/* The slice of a Lanes that starts at this lane. */
#define SLICE(lanes, lane) (*(Floats *) &LANE(lanes, lane))

/* Call function(..., size, small) with constants for the common sizes. */
#define SWITCH_ON_SIZE(function, size, ...)                                                        \
	do                                                                                             \
	{                                                                                              \
		switch (size)                                                                              \
		{                                                                                          \
			case 2:                                                                                \
				function(__VA_ARGS__, 2, true);                                                    \
				break;                                                                             \
			case 3:                                                                                \
				function(__VA_ARGS__, 3, true);                                                    \
				break;                                                                             \
			case 4:                                                                                \
				function(__VA_ARGS__, 4, true);                                                    \
				break;                                                                             \
			case 5:                                                                                \
				function(__VA_ARGS__, 5, true);                                                    \
				break;                                                                             \
			case 6:                                                                                \
				function(__VA_ARGS__, 6, true);                                                    \
				break;                                                                             \
			case 7:                                                                                \
				function(__VA_ARGS__, 7, true);                                                    \
				break;                                                                             \
			case 8:                                                                                \
				function(__VA_ARGS__, 8, true);                                                    \
				break;                                                                             \
			default:                                                                               \
				function(__VA_ARGS__, size, false);                                                \
		}                                                                                          \
	} while (0)

/* One edge, in the lanes from "lane" on. */
typedef struct EdgeView
{
	Host *host;
	const int32_t *member;
	const float *degree;
	float *shift;
	int32_t size;
	int lane;
	bool small;
	bool directed; /* it may be, so "role" is set */
	const uint8_t *role;
} EdgeView;

FLOATS_INLINE Floats *
shift_of(const EdgeView *edge, int64_t i)
{
	return (Floats *) (edge->shift + i * KERNEL_LANES + edge->lane);
}

/* Where the next stretch of members ends.  A giant edge polls between its stretches. */
FLOATS_INLINE int32_t
next_stretch(const EdgeView *edge, int32_t i)
{
	if (edge->small)
		return edge->size;
	if (i > 0)
		edge->host->poll(edge->host);
	return edge->size - i > POLL_INTERVAL ? i + POLL_INTERVAL : edge->size;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): "i" is declared here */
#define FOR_EACH_MEMBER(i, edge)                                                                   \
	for (int32_t first = 0, end; first < (edge)->size && (end = next_stretch(edge, first));        \
		 first = end)                                                                              \
	UNROLL_MEMBERS for (int32_t i = first; i < end; i++)
/* NOLINTEND(bugprone-macro-parentheses) */

FLOATS_INLINE float
weight_of(const EdgeStrips *edges, const Strip *strip, int32_t e)
{
	return edges->weight != NULL ? edges->weight[strip->first_edge + e] : 1;
}

#include "core/solve/lanes/edge_sums_template.h"
#include "core/solve/lanes/hyperedge_template.h"
#include "core/solve/lanes/cardinality_template.h"
#include "core/solve/lanes/projection_template.h"

const LaneKernel KERNEL_NAME = {KERNEL_LANES, descend, measure, add_edge_sums};
