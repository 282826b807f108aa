/*
 * subjects.h
 *	  The input "subjects": single vertices or edges, or weighted sets of vertices.
 */
#ifndef QDSFM_SUBJECTS_H
#define QDSFM_SUBJECTS_H

#include "core/tasks/similar/subjects.h"
#include "pg/input/request.h"

/* Single vertices, or sets. */
extern VertexRows *subjects_read(Request *request);

/* Edges, whose ids get a map of their own, or sets.  The columns decide which. */
extern VertexRows *subjects_read_histories(Request *request);

/* The third argument: how many results each subject gets. */
extern int32 subjects_read_k(Call *call);

/* For the planner: about how many subjects there are. */
extern double subjects_planned(const PlannedCall *call);

/* Once the vertices are numbered.  A vertex's rows add up, and a subject's weights sum to 1. */
extern Subjects subjects_list(Host *host, const VertexRows *rows);

/* Seeds have these columns too, and someone may expect them to be one set here as well. */
extern void subjects_tell_of_lone_weights(Host *host, const VertexRows *rows);

#endif
