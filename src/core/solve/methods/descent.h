/*
 * descent.h
 *	  Coordinate descent over the packs of one solve, on one thread or several.
 */
#ifndef QDSFM_DESCENT_H
#define QDSFM_DESCENT_H

#include "core/solve/methods/anchor.h"
#include "core/solve/methods/phases.h"
#include "core/solve/methods/fringes.h"

/* Holds the packs' flows. */
typedef struct Descent Descent;

/* With no phases, each thread works on a copy of the states for a whole epoch. */
extern Descent *descent_create(const MethodContext *context, const PackedEdges *packed,
							   Anchor *anchor, Phases *phases);

/* Set all flows to zero, for a new solve. */
extern void descent_start(Descent *descent);

/* An epoch: visit every pack once, which returns the flows' motion, then move the anchor. */
extern double descent_visit_packs(Descent *descent);
extern void descent_move(Descent *descent, double flow_motion);

/* Call after anything else has changed the anchor's states. */
extern void descent_refresh(Descent *descent);

/* Suit the fringes to the anchor's centre.  Each solve must begin with this. */
extern void descent_update_fringes(Descent *descent, ListingTime time);

/* The packs' share of the certificate at x.  Adds their flows to outflow. */
extern Certificate descent_measure(Descent *descent, const double *x, double *outflow);

/* The flow in each slot of the packs. */
extern const double *descent_flows(Descent *descent);

#endif
