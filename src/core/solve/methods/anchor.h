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
	double *pull;
	double *support; /* the flow up from the floor, if x must be non-negative */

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
extern Anchor anchor_create(const MethodContext *context, const Kernel *kernel, bool copied);

extern void anchor_start(Anchor *anchor, Problem problem);

/*
 * After each epoch: begin, move all vertices in any ranges and on any threads, and end.  Beginning
 * returns more of the flows' motion, the sum of (change in flow)^2 / V, and moving returns x's.
 */
extern double anchor_begin_move(Anchor *anchor);
extern double anchor_move(Anchor *anchor, int32_t first, int32_t end);
extern void anchor_end_move(Anchor *anchor, double vertex_motion, double flow_motion);

/* Call after each gap check at the centre. */
extern void anchor_review(Anchor *anchor, const double *outflow, double gap);

#endif
