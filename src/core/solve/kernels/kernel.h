/*
 * kernel.h
 *	  The inner loops of rcd.c, compiled once per instruction set.
 */
#ifndef QDSFM_KERNEL_H
#define QDSFM_KERNEL_H

#include "core/graph/packs.h"
#include "core/base/simd_level.h"
#include "core/solve/terms/term.h"

#ifdef __GNUC__
#define UNROLL_LANES _Pragma("GCC unroll 8")
#else
#define UNROLL_LANES
#endif

/* With this many vertices or more, their states miss the cache and prefetching pays. */
#define FAR_VERTICES 100000

/* Doubles of scratch for a pack: four per slot, and a row number per row. */
#define SCRATCH_SIZE(rows, lanes) (4 * (rows) * (lanes) + (rows) / 2 + 1)

/* Packs with their duals. */
typedef struct KernelState
{
	Host *host;
	const PackedEdges *edges;
	double *flow;	 /* per slot */
	bool far;		 /* prefetch: there are FAR_VERTICES or more */
	double *scratch; /* aligned to a cache line */
} KernelState;

/* The anchor's step after an epoch, in which its strength goes from "before" to "after". */
typedef struct CentreMove
{
	VertexState *states;
	double *centre;
	const double *weight;
	const double *pull;
	double before;
	double after;
} CentreMove;

typedef struct Kernel
{
	int lanes;

	/* Project these runs of packs, in this order.  Returns sum (change in flow)^2 / V. */
	double (*descend)(const KernelState *state, const int32_t *order, int32_t count,
					  VertexState *vertices);

	/* The share of the certificate at x of every step-th run.  Adds their flows to outflow. */
	Certificate (*measure)(const KernelState *state, int32_t first_run, int32_t step,
						   const double *x, double *outflow);

	/* Move a range of vertices, a multiple of "lanes" long.  Returns sum V (centre's move)^2. */
	double (*move_centre)(const CentreMove *move, int32_t first, int32_t end);
} Kernel;

extern const Kernel portable_kernel;
extern const Kernel avx2_kernel;
extern const Kernel avx512_kernel;

/* The widest kernel that this CPU runs within the limit. */
static inline const Kernel *
choose_kernel(SimdLevel limit)
{
	return SIMD_CHOICE(limit, &portable_kernel, &avx2_kernel, &avx512_kernel);
}

#endif
