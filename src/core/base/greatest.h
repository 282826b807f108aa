/*
 * greatest.h
 *	  Keep the greatest few of many keys, as best_template.h does.
 *
 * A key is a rank and an index in one integer, so that comparing two takes no branch.  A list
 * starts as all zeros.
 */
#ifndef QDSFM_GREATEST_H
#define QDSFM_GREATEST_H

#define BEST_NAME greatest
#define BEST_ITEM uint64_t
#define BEST_IS_WORSE(a, b) ((a) < (b))
#include "core/base/best_template.h"

#endif
