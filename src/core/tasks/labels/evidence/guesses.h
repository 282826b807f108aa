/*
 * guesses.h
 *	  A first guess at every row's class, for the attributes to be fitted to.
 */
#ifndef QDSFM_GUESSES_H
#define QDSFM_GUESSES_H

#include "core/tasks/labels/evidence/evidence.h"

/* If there are attributes, give these sets their weights, and any guesses that are needed. */
extern void complete_sets(Host *host, const Evidence *evidence, LabelSet *sets, int set_count);

#endif
