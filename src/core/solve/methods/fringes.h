/*
 * fringes.h
 *	  Keep the members near the two ends of each large edge, so that epochs need read no others.
 */
#ifndef QDSFM_FRINGES_H
#define QDSFM_FRINGES_H

#include "core/solve/kernels/kernel.h"
#include "core/solve/methods/method.h"

/* Why the lists are looked at. */
typedef enum ListingTime
{
	LISTING_AT_START,	 /* all flows are zero */
	LISTING_AFTER_CHECK, /* the kernel has just measured x */
	LISTING_BETWEEN_CHECKS
} ListingTime;

/* The most that they add to a solver's memory. */
extern int64_t fringes_estimate_bytes(const SolverSettings *settings, const Graph *graph);

/* Every pack is taken whole until its first fringe_update(). */
extern Fringes fringes_create(const MethodContext *context, const PackedEdges *packed);

/* See that a wide pack's list holds the edge's two ends at x, or else take the pack whole. */
extern void fringe_update(const Kernel *kernel, const KernelState *state, int32_t pack,
						  const double *x, ListingTime time);

/* Bring a wide pack's part of state->flow up to date. */
extern void fringe_save_flows(const KernelState *state, int32_t pack);

#endif
