/*
 * earlier.h
 *	  Sums over the edges, of only those answers that were known in time.
 */
#ifndef QDSFM_EARLIER_H
#define QDSFM_EARLIER_H

#include "core/base/lanes.h"
#include "core/learn/dataset.h"

/*
 * "y" and "use" are as block_write_answers() leaves them.  Each edge of dataset->timed_edges gives
 * each target the mean y of the other members' answers that were known by that row's time, as if
 * one more were 0.  A vertex's "sum" is the mean of those over its edges, and its "given" the same
 * for a y of 1.
 */
extern void sum_earlier_answers(Host *host, const Dataset *dataset, void *scratch, const Lanes *y,
								const Lanes *use, LanePair *of_vertex);

extern void *earlier_scratch_create(Host *host, const Dataset *dataset);
extern int64_t earlier_scratch_bytes(const Dataset *dataset);

#endif
