/*
 * explain.h
 *	  Divide a blend's score for a predicted class among the edges that gave it.
 */
#ifndef QDSFM_EXPLAIN_H
#define QDSFM_EXPLAIN_H

#include "core/learn/blend.h"

/* About what this needs, besides what predicting does. */
extern int64_t explain_estimate_bytes(const Graph *graph);

/* The blender's rows must be all the vertices.  It is of no use afterwards. */
extern void explain_blend(Blender *blender, Explanation *found);

#endif
