/*
 * kernel.h
 *	  The inner loops of rcd.c, compiled once per instruction set.
 */
#ifndef QDSFM_KERNEL_H
#define QDSFM_KERNEL_H

#include "core/base/lanes.h"
#include "core/graph/packs.h"
#include "core/base/simd_level.h"
#include "core/solve/terms/term.h"

/* With this many vertices or more, their states miss the cache and prefetching pays. */
#define FAR_VERTICES 100000

/* Doubles of scratch for a pack: four per slot, and a row number per row. */
#define SCRATCH_SIZE(rows, lanes) (4 * (rows) * (lanes) + (rows) / 2 + 1)

/* The highest source and the lowest target of an edge, or bounds near those. */
typedef struct Ends
{
	double top;
	double bottom;
} Ends;

/* The roles in which a member with this x would be at an end, or beyond it. */
static inline int
ends_reached(Ends ends, double x)
{
	return (x >= ends.top ? ROLE_SOURCE : 0) | (x <= ends.bottom ? ROLE_TARGET : 0);
}

/* Some slots of a wide pack, copied into a shorter one.  The others have no flow. */
typedef struct Fringe
{
	int64_t first; /* its place in the arrays of Fringes */
	int32_t count; /* without padding; 0 while the pack is taken whole */
	int32_t tries; /* at making it, in this solve */
	Ends ends;	   /* of the whole edge, when they were last found */
} Fringe;

/* What fringes.c keeps for the wide packs.  All zeros is none. */
typedef struct Fringes
{
	int32_t first_pack;
	int32_t count;
	Fringe *lists;

	int32_t *slot; /* in the whole pack */
	int32_t *member;
	uint8_t *code;
	double *flow; /* newer than the whole pack's */
} Fringes;

/* Packs with their duals. */
typedef struct KernelState
{
	Host *host;
	const PackedEdges *edges;
	double *flow;	 /* per slot */
	bool far;		 /* prefetch: there are FAR_VERTICES or more */
	double *scratch; /* aligned to a cache line */
	Fringes fringes;
} KernelState;

/* For a wide pack, if there are fringes. */
static inline Fringe *
fringe_of(const KernelState *state, int32_t pack)
{
	return &state->fringes.lists[pack - state->fringes.first_pack];
}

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

	/*
	 * Project these runs of packs, in this order, and then their fringes again.  Returns
	 * sum (change in flow)^2 / V.
	 */
	double (*descend)(const KernelState *state, const int32_t *order, int32_t count,
					  VertexState *vertices);

	/*
	 * The share of the certificate at x of every step-th run.  Adds their flows to outflow, and
	 * notes their ends in the fringes.
	 */
	Certificate (*measure)(const KernelState *state, int32_t first_run, int32_t step,
						   const double *x, double *outflow);

	/* The ends of a wide pack at x. */
	Ends (*find_ends)(const KernelState *state, int32_t pack, const double *x);

	/* List its slots that have flow or reach these ends.  Returns their count, or 0 if too many. */
	int32_t (*list_slots)(const KernelState *state, int32_t pack, const double *x, Ends near,
						  int32_t *slots, int32_t most);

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
