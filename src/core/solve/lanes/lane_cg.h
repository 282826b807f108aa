/*
 * lane_cg.h
 *	  Conjugate gradients, with a right-hand side in each lane.
 */
#ifndef QDSFM_LANE_CG_H
#define QDSFM_LANE_CG_H

#include "core/solve/lanes/lane_space.h"

/* A positive definite matrix: a diagonal, plus what add_edge_sums() adds. */
typedef struct LaneSystem
{
	const EdgeStrips *edges;
	float factor;
	EdgeSum kind;
	const float *diagonal;
	const float *preconditioner; /* about 1 over the matrix's own diagonal */

	/* Optional: correct each product, which is in the sums of space->pairs. */
	void (*constrain)(const void *state, LaneSpace *space);
	const void *state;
} LaneSystem;

/* The solution is in space->x, and the residual in space->spare.  space->value is not touched. */
typedef struct LaneCg
{
	const LaneSystem *system;
	LaneSpace *space;
	LaneSums norm; /* of the residual, squared, under the preconditioner */
	LaneSums first_norm;
} LaneCg;

/* Start from 0, with the right-hand sides in space->spare. */
extern LaneCg lane_cg_start(const LaneSystem *system, LaneSpace *space);
extern void lane_cg_step(LaneCg *cg);

/* Has every lane's norm fallen to this share of its first? */
extern bool lane_cg_is_within(const LaneCg *cg, double share);

#endif
