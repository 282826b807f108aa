/*
 * shortlists.h
 *	  Keep the members near the two ends of each large edge, so that epochs need read no others.
 */
#ifndef QDSFM_SHORTLISTS_H
#define QDSFM_SHORTLISTS_H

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
extern int64_t shortlists_estimate_bytes(const SolverSettings *settings, const Graph *graph);

/* Every pack is taken whole until its first shortlist_update(). */
extern Shortlists shortlists_create(const MethodContext *context, const PackedEdges *packed);

/* See that a wide pack's list holds the edge's two ends at x, or else take the pack whole. */
extern void shortlist_update(const Kernel *kernel, const KernelState *state, int32_t pack,
							 const double *x, ListingTime time);

/* Bring a wide pack's part of state->flow up to date. */
extern void shortlist_save_flows(const KernelState *state, int32_t pack);

#endif
