/*
 * saved_blend.h
 *	  A blend's numbers as the option "blend", which users save and pass back.
 */
#ifndef QDSFM_SAVED_BLEND_H
#define QDSFM_SAVED_BLEND_H

#include "utils/jsonb.h"

#include "core/learn/blend.h"
#include "pg/input/ids/id_map.h"

extern void saved_blend_check(Jsonb *saved);

/* Raise the error for an object that cannot be used.  The detail is a sentence. */
extern void reject_saved_blend(const char *detail);

/*
 * The object must have been checked.  A class that it does not name has bias 0.  This warns of
 * kinds of evidence that have a weight, but cannot take the dataset's edges.
 */
extern Blend *saved_blend_read(Jsonb *saved, Dataset *dataset, const IdMap *class_ids);

extern Jsonb *saved_blend_write(const Blend *blend, const Graph *graph, const IdMap *class_ids);

#endif
