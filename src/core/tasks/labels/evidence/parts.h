/*
 * parts.h
 *	  Divide each kind's scores among the edges that gave them.
 */
#ifndef QDSFM_PARTS_H
#define QDSFM_PARTS_H

#include "core/tasks/labels/evidence/evidence.h"

/* What each edge adds to each member's score, indexed like the members, and not in any unit. */
typedef struct EvidenceParts
{
	int position; /* of the kind, among those in use */
	int32_t class_id;
	const double *part;
} EvidenceParts;

/*
 * Gather the evidence again, as evidence_gather() did, and visit the parts of every class in every
 * kind that has any.  The graph must hold its edges.
 */
extern void evidence_divide(Evidence *evidence, const LabelSet *set,
							void (*visit)(void *state, const EvidenceParts *parts), void *state,
							SolveLog *log);

#endif
