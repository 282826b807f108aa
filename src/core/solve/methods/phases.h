/*
 * phases.h
 *	  Split an epoch among threads in short phases, in which they seldom meet at a vertex.
 */
#ifndef QDSFM_PHASES_H
#define QDSFM_PHASES_H

#include "core/base/random.h"
#include "core/base/team.h"
#include "core/solve/kernels/kernel.h"
#include "core/solve/methods/method.h"

typedef struct Phases Phases;

/* Returns NULL if threads would meet too often for phases to pay, or if memory is short. */
extern Phases *phases_create(const MethodContext *context, const PackedEdges *packed);

/* The states that an epoch needs after those of the vertices. */
extern int32_t phases_spare_states(const Phases *phases);

/* Call at the start of a solve. */
extern void phases_reset(Phases *phases);

/*
 * Visit every pack once, and return the flows' motion.  shares[t] has the flows, and scratch space
 * for every run whose number is t modulo the threads.
 */
extern double phases_run(Phases *phases, Team *team, const Kernel *kernel,
						 const KernelState *shares, VertexState *states);

#endif
