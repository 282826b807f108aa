/*
 * rearrange.h
 *	  Bring previous parts up to date with the edges, by merging and splitting only a few of them.
 */
#ifndef QDSFM_REARRANGE_H
#define QDSFM_REARRANGE_H

#include "core/tasks/communities/level.h"
#include "core/tasks/communities/previous.h"
#include "core/tasks/cuts/bisect.h"

/* One call splits at most so many parts, and merges at most so many pairs. */
#define MOST_REARRANGEMENTS 8

/*
 * The bisector's graph, the level and "previous" have the same nodes.  Returns each node's part, or
 * NULL if the previous ones cannot be made into so many.  A part that remains keeps its number, and
 * so some numbers below the greater of the two counts may be unused.
 */
extern int32_t *rearrange_parts(Host *host, Bisector *bisector, const Level *level,
								Previous previous, int32_t parts, double min_share);

#endif
