/*
 * label_ids.h
 *	  Check that some vertices are labelled, that they are in edges, and that they reach the rest.
 */
#ifndef QDSFM_LABEL_IDS_H
#define QDSFM_LABEL_IDS_H

#include "core/learn/answers.h"
#include "pg/source/source.h"

extern void require_labels(const VertexRows *rows);

/* The error for a vertex that has both these classes. */
extern void reject_two_labels(const LoadedGraph *loaded, const VertexRows *rows, int32 vertex,
							  int32 class_id, int32 other_class);

/* Warn and return false if few labelled vertices are in an edge.  "level" is for when none is. */
extern bool check_ids_match(const LoadedGraph *loaded, const Answers *labels, int level,
							const char *hint);

/* Report the labelled vertices that are in no edge.  It is an error if all are. */
extern void check_overlap(const LoadedGraph *loaded, const VertexRows *rows, const Answers *labels);

/* Warn if many vertices are reached by no label. */
extern void warn_of_unreached(const LoadedGraph *loaded, const Answers *labels, int32 unreached);

#endif
