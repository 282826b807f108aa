/*
 * nearest.h
 *	  The class of a nearest label, found quickly where most vertices are close to one.
 */
#ifndef QDSFM_EVIDENCE_NEAREST_H
#define QDSFM_EVIDENCE_NEAREST_H

#include "core/tasks/labels/spread.h"

/* As nearest_labels(), except in which of several equally near labels it takes. */
extern int32_t *sweep_nearest_labels(Host *host, const Graph *graph, const Labels *labels);

/* An upper bound on the memory that this takes while it runs. */
extern int64_t nearest_estimate_bytes(const Graph *graph);

#endif
