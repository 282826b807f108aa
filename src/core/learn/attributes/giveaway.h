/*
 * giveaway.h
 *	  Find the attributes from which the answers can simply be read off.
 */
#ifndef QDSFM_GIVEAWAY_H
#define QDSFM_GIVEAWAY_H

#include "core/learn/answers.h"
#include "core/learn/attributes/attributes.h"

/* Per attribute: does it alone settle nearly every known answer, and seem to be made from it? */
extern bool *find_giveaways(Host *host, const Attributes *attributes, const Answers *answers);

#endif
