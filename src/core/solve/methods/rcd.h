/*
 * rcd.h
 *	  The tuned method's work on edges alone, for a caller that keeps the anchor itself.
 *
 * The state is what rcd_method.create() returns.
 */
#ifndef QDSFM_RCD_H
#define QDSFM_RCD_H

#include "core/solve/methods/method.h"

extern VertexState *rcd_states(void *state);
extern void rcd_forget_flows(void *state);

/* Visit every edge once.  Returns the sum of (change in flow)^2 / V. */
extern double rcd_visit_edges(void *state);

/* The edges' share of the certificate at x.  Adds their flows to outflow. */
extern Certificate rcd_measure_at(void *state, const double *x, double *outflow);

#endif
