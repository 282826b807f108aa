/*
 * last_fit.h
 *	  Keep what qdsfm_last_fit() returns.
 */
#ifndef QDSFM_LAST_FIT_H
#define QDSFM_LAST_FIT_H

#include "core/learn/prediction.h"
#include "pg/input/ids/id_map.h"

/* The tags are NULL if no row has one.  Call this only once the blend's call has succeeded. */
extern void fit_report_keep(FitRows rows, const IdMap *tags);

/* A notice that a blend does without some kinds. */
extern void tell_of_lacking_room(void);

#endif
