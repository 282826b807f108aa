/*
 * nearest_labels.h
 *	  The class of the label that is fewest edges upstream of each vertex, or NO_CLASS.
 */
#ifndef QDSFM_NEAREST_LABELS_H
#define QDSFM_NEAREST_LABELS_H

#include "core/graph/graph.h"
#include "core/learn/answers.h"

/* By a search. */
extern int32_t *nearest_labels(Host *host, const Graph *graph, const Answers *labels);

/* Quicker where most vertices are close to a label.  Of equally near ones it may take another. */
extern int32_t *scan_nearest_labels(Host *host, const Graph *graph, const Answers *labels);

/* An upper bound on the memory that this takes while it runs. */
extern int64_t nearest_estimate_bytes(const Graph *graph);

#endif
