/*
 * saved_blend.h
 *	  A blend's numbers as the option "blend", which users save and pass back.
 */
#ifndef QDSFM_SAVED_BLEND_H
#define QDSFM_SAVED_BLEND_H

#include "utils/jsonb.h"

#include "core/tasks/labels/blend.h"
#include "pg/input/ids/id_map.h"

/* Check the whole object, and read all but the biases, which need the classes. */
extern Blend *saved_blend_read(Jsonb *saved);

/* Raise the error for an object that cannot be used.  The detail is a sentence. */
extern void reject_saved_blend(const char *detail);

/* A class that the object does not name has bias 0. */
extern double *saved_blend_biases(Host *host, Jsonb *saved, const IdMap *class_ids, int32 classes);

extern Jsonb *saved_blend_write(const Blend *blend, const IdMap *class_ids, int32 classes);

/* Warn of kinds of evidence that have a weight, but cannot take these edges. */
extern void warn_of_unavailable_evidence(const Blend *blend, const LabelSolver *solver);

#endif
