/*
 * watch.h
 *	  Tell when a block's scores are good enough to label by.
 */
#ifndef QDSFM_WATCH_H
#define QDSFM_WATCH_H

#include "core/learn/evidence/common/block.h"

#define WATCHED_VERTICES 1024

/* The scores at a sample of the vertices, as the last epoch left them. */
typedef struct Watch
{
	double good_change;
	double unseen; /* classes outside the block, for each one in it */
	int epochs;
	int32_t count;
	int32_t vertex[WATCHED_VERTICES];

	/* The caller sets these, to turn x into comparable scores.  0 leaves a lane out. */
	Lanes factor[WATCHED_VERTICES];
	Lanes scores[WATCHED_VERTICES];
} Watch;

/* The error that evidence may have, as a share of the usual: 1, or less on a small input. */
extern double allowed_error(const Graph *graph, int32_t classes);

/* Choose the vertices.  The scores are good once an epoch changes them by this share. */
extern void watch_begin(Watch *watch, const Block *block, int32_t vertices, double good_change);

/* Call after each epoch, as a LaneStop. */
extern bool watch_is_good(void *watch, const Lanes *x);

#endif
