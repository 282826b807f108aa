/*
 * split.h
 *	  Sweep the edges of one solve in shards: one, one per thread, or those of a coordinator.
 */
#ifndef QDSFM_SPLIT_H
#define QDSFM_SPLIT_H

#include "core/solve/methods/anchor.h"

typedef struct SplitSweep SplitSweep;

/* The flows are kept here. */
extern SplitSweep *split_create(const MethodContext *context, const Kernel *kernel,
								const PackedEdges *packed, Anchor *anchor, int threads);

/* Forget the flows. */
extern void split_start(SplitSweep *split);

/* An epoch: visit every pack once, which returns the flows' motion, then move the anchor. */
extern double split_sweep(SplitSweep *split);
extern void split_move(SplitSweep *split, double flow_motion);

/* Call after anything else has changed the anchor's states. */
extern void split_refresh(SplitSweep *split);

/* The packs' share of the certificate at x.  Adds their flows to outflow. */
extern Certificate split_measure(SplitSweep *split, const double *x, double *outflow);

/* Per slot. */
extern const double *split_flows(const SplitSweep *split);

#endif
