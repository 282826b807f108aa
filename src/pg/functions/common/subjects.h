/*
 * subjects.h
 *	  The input "subjects": single vertices, or weighted sets of them.
 */
#ifndef QDSFM_SUBJECTS_H
#define QDSFM_SUBJECTS_H

#include "core/tasks/similar/similar.h"
#include "pg/input/request.h"

extern VertexRows *subjects_read(Request *request);

/* Once the vertices are numbered.  A vertex's rows add up, and a subject's weights sum to 1. */
extern Subjects subjects_list(Host *host, const VertexRows *rows);

/* Seeds have these columns too, and someone may expect them to be one set here as well. */
extern void subjects_tell_of_lone_weights(Host *host, const VertexRows *rows);

#endif
