/*
 * anchor.h
 *	  Speed up coordinate descent by tying each vertex to where it was an epoch ago.
 */
#ifndef QDSFM_ANCHOR_H
#define QDSFM_ANCHOR_H

#include "core/solve/kernels/kernel.h"
#include "core/solve/methods/method.h"

/* Vertices to move in one go, and to do any other work on while they are in the cache. */
#define VERTEX_BLOCK 2048

typedef struct Anchor
{
	const MethodContext *context;
	const Kernel *kernel;
	Problem problem;
	VertexState *states; /* what an epoch works on, with V = W + strength * pull */
	double *centre;		 /* the point after the last epoch, and the one to certify */
	double *pull;		 /* E at strength 1 */
	double *support;	 /* the flow that keeps each x from going below 0, if that is required */

	double rise; /* of the strength, per epoch */
	double strength;
	double next_strength; /* during a move */
	bool too_strong;	  /* judging by the last epoch */
	int64_t epoch;

	/* The guard: a limit on the strength, and the best check so far. */
	double ceiling;
	double best_gap;
	int64_t best_epoch;
} Anchor;

/* "copied" says that each vertex is moved in several copies at once, so that an epoch does less. */
extern Anchor anchor_create(const MethodContext *context, const Kernel *kernel, bool copied,
							int32_t spare_states);

extern void anchor_start(Anchor *anchor, Problem problem);

/*
 * After each epoch, call anchor_begin_move(), then anchor_move() on ranges that cover the vertices,
 * on any threads, then anchor_end_move().  The first returns an addition to the flows' motion, sum
 * (change in flow)^2 / V.  The second returns x's motion, sum V (change in x)^2.
 */
extern double anchor_begin_move(Anchor *anchor);
extern double anchor_move(Anchor *anchor, int32_t first, int32_t end);
extern void anchor_end_move(Anchor *anchor, double vertex_motion, double flow_motion);

/* Call after each gap check at the centre. */
extern void anchor_review(Anchor *anchor, const double *outflow, double gap);

#endif
