/*
 * class_sums.h
 *	  Sums over the edges, when each vertex has classes of its own in its lanes.
 */
#ifndef QDSFM_CLASS_SUMS_H
#define QDSFM_CLASS_SUMS_H

#include "core/graph/strips.h"
#include "core/learn/candidates/candidates.h"

/* An edge's offer to a target, from its sources' total and what the target gave to that. */
ALWAYS_INLINE float
offer_of(EdgeSum kind, float total, float own, float per_source)
{
	if (kind == EDGE_LOG_OF_OTHERS)
		return total > own ? logf(1 + (total - own)) : 0;
	if (kind == EDGE_ROOT_OF_MEAN)
		return copysignf(sqrtf(fabsf(total * per_source)), total);
	return kind == EDGE_MEAN ? total * per_source : total;
}

/* The members of an edge have different classes in a lane, so it keeps a total for each class. */
typedef struct ClassSums
{
	Host *host;
	const ClassList *candidates;
	float *total; /* per class; all zeros before and after */
	LanePair *pairs;
} ClassSums;

/* As a LaneKernel's add_edge_sums().  A vertex gives 0 in the classes that it does not have. */
extern void sum_edges_by_class(ClassSums sums, const EdgeStrips *edges, float factor, EdgeSum kind);

#endif
