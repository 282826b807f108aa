/*
 * lane_cg.h
 *	  Conjugate gradients, with a positive definite system in each lane.
 */
#ifndef QDSFM_LANE_CG_H
#define QDSFM_LANE_CG_H

#include "core/solve/lanes/lane_space.h"

/* Arrays have an entry per unknown. */
typedef struct LaneCg
{
	Host *host;
	int64_t size;

	/* The matrix: an optional diagonal, and the rest, whose product is added to the diagonal's. */
	const float *diagonal;
	void (*add_product)(void *state, const struct LaneCg *cg);
	void *state;

	/* About 1 over the whole matrix's diagonal: the same in all lanes, or else for each. */
	const float *preconditioner;
	const Lanes *lane_preconditioner;

	/* Optional: a lane stays still once its norm is this share of its first, whatever others do. */
	double done_share;

	bool is_one_system; /* the product mixes the lanes, so all must take the same steps */

	Lanes *x;
	Lanes *residual;
	Lanes *direction;
	Lanes *product;
	int stride; /* of those two: 1, or 2 if they are the halves of pairs */

	LaneSums norm; /* of the residual, squared, under the preconditioner */
	LaneSums first_norm;
} LaneCg;

/* Work in the space: x is its x, and the residual its spare.  Its value is not touched. */
static inline LaneCg
lane_cg_in_space(LaneSpace *space, int32_t size)
{
	Lanes *pairs = (Lanes *) space->pairs;

	return (LaneCg){space->host, size, .x = space->x, space->spare, pairs, pairs + 1, 2};
}

/* Start from 0, with the right-hand sides as the residual. */
extern void lane_cg_start(LaneCg *cg);
extern void lane_cg_step(LaneCg *cg);

/* Has every lane's norm fallen to this share of its first? */
extern bool lane_cg_is_within(const LaneCg *cg, double share);

/* Start, and step until it has. */
extern void lane_cg_solve(LaneCg *cg, double share, int most_steps);

#endif
