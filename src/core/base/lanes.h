/*
 * lanes.h
 *	  Eight floats side by side, one for each of eight problems on the same graph.
 *
 * One load then fetches a vertex's value in all the problems, and one instruction works on several.
 */
#ifndef QDSFM_LANES_H
#define QDSFM_LANES_H

#include <stdbool.h>

#include "core/base/numbers.h"

#define LANE_COUNT 8

/* Within these bounds, the square of a lane neither overflows nor becomes a slow subnormal. */
#define LARGEST_LANE 1e16
#define SMALLEST_LANE 1e-16

/* As many lanes as every CPU can take at once.  It has the arithmetic operators. */
#ifdef __GNUC__
#define GROUP_LANES 4
typedef float LaneGroup __attribute__((vector_size(16), aligned(4)));
#else
#define GROUP_LANES 1
typedef float LaneGroup;
#endif

#define LANE_GROUPS (LANE_COUNT / GROUP_LANES)

typedef struct Lanes
{
	LaneGroup group[LANE_GROUPS];
} Lanes;

/* A vertex's input to a pass over the edges, and what the pass adds up.  One cache line. */
typedef struct LanePair
{
	Lanes given;
	Lanes sum;
} LanePair;

#define LANE(lanes, number) (((float *) (lanes).group)[number])

/* Put this before a loop over the lanes, to keep its arrays in registers. */
#ifdef __GNUC__
#define UNROLL_LANES _Pragma("GCC unroll 8")
#else
#define UNROLL_LANES
#endif

static const Lanes zero_lanes;

static inline Lanes
lanes_of(float value)
{
	Lanes all;

	for (int lane = 0; lane < LANE_COUNT; lane++)
		LANE(all, lane) = value;
	return all;
}

static inline Lanes
lanes_plus(Lanes a, Lanes b)
{
	for (int g = 0; g < LANE_GROUPS; g++)
		a.group[g] += b.group[g];
	return a;
}

static inline Lanes
lanes_minus(Lanes a, Lanes b)
{
	for (int g = 0; g < LANE_GROUPS; g++)
		a.group[g] -= b.group[g];
	return a;
}

static inline Lanes
lanes_times(Lanes a, Lanes b)
{
	for (int g = 0; g < LANE_GROUPS; g++)
		a.group[g] *= b.group[g];
	return a;
}

static inline Lanes
lanes_scaled(Lanes a, float factor)
{
	for (int g = 0; g < LANE_GROUPS; g++)
		a.group[g] *= factor;
	return a;
}

static inline float
lanes_total(Lanes a)
{
	float total = 0;

	for (int g = 1; g < LANE_GROUPS; g++)
		a.group[0] += a.group[g];
	for (int lane = 0; lane < GROUP_LANES; lane++)
		total += LANE(a, lane);
	return total;
}

/* A double as a lane, within the bounds above. */
static inline float
to_lane(double value)
{
	return fabs(value) < SMALLEST_LANE ? 0 : (float) clamped(value, -LARGEST_LANE, LARGEST_LANE);
}

/* A long sum per lane.  Floats would lose its small terms, so they hold only short stretches. */
typedef struct LaneSums
{
	double of[LANE_COUNT];
} LaneSums;

#define LANE_STRETCH 256

static inline void
lane_sums_add(LaneSums *sums, Lanes stretch)
{
	for (int lane = 0; lane < LANE_COUNT; lane++)
		sums->of[lane] += LANE(stretch, lane);
}

#endif
