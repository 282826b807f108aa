/*
 * lane_kernel.h
 *	  The passes over strips of edges, compiled once per instruction set.
 */
#ifndef QDSFM_LANE_KERNEL_H
#define QDSFM_LANE_KERNEL_H

#include "core/base/lanes.h"
#include "core/base/simd_level.h"
#include "core/graph/strips.h"

/*
 * The dual of problems in which W = beta d.  Each member of each edge has a "shift", which is its
 * flow divided by its W, and so is how far that flow lowers its x.
 */
typedef struct LaneFlows
{
	Host *host;
	const EdgeStrips *edges;
	float beta;
	const float *degree;   /* of each member, indexed like the strips' members */
	float *shift;		   /* likewise, with a number for each lane of the kernel */
	struct CostWork *work; /* NULL if no edge has a cardinality cost */
} LaneFlows;

/* In an epoch, every vertex is "factor" times as stiff as its W. */
typedef struct Stiffening
{
	float factor;
	float inverse; /* or 0, to take all the shifts so far as 0 */
} Stiffening;

typedef struct LaneCertificate
{
	LaneSums objective;
	LaneSums gap;
} LaneCertificate;

typedef struct LaneKernel
{
	int lanes; /* it works on the first so many */

	/* Project the strips in this order. */
	void (*descend)(const LaneFlows *flows, const int32_t *order, Stiffening stiffening, Lanes *x);

	/* The edges' share of the certificate at the given x.  Adds each vertex's flows to its sum. */
	LaneCertificate (*measure)(const LaneFlows *flows, LanePair *vertices);

	/* To each target's sum, add factor * the edge's weight * that sum of its sources' given. */
	void (*add_edge_sums)(Host *host, const EdgeStrips *edges, float factor, EdgeSum kind,
						  LanePair *vertices);
} LaneKernel;

#define NARROW_LANES 4

extern const LaneKernel narrow_lane_kernel;
extern const LaneKernel portable_lane_kernel;
extern const LaneKernel avx2_lane_kernel;
extern const LaneKernel avx512_lane_kernel;

/* The widest kernel that this CPU runs within the limit. */
static inline const LaneKernel *
choose_lane_kernel(SimdLevel limit)
{
	return SIMD_CHOICE(limit, &portable_lane_kernel, &avx2_lane_kernel, &avx512_lane_kernel);
}

#endif
