/*
 * guesses.h
 *	  A first guess at every row's class, for the attributes to be fitted to.
 */
#ifndef QDSFM_GUESSES_H
#define QDSFM_GUESSES_H

#include "core/tasks/labels/evidence/evidence.h"

/* Give these sets their guesses, if any kind in use needs them. */
extern void guess_classes(Host *host, const Evidence *evidence, LabelSet *sets, int set_count);

#endif
