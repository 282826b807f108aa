/*
 * giveaway.h
 *	  Find the attributes from which the answers can simply be read off.
 */
#ifndef QDSFM_GIVEAWAY_H
#define QDSFM_GIVEAWAY_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/attributes.h"

/* Per attribute: does it alone settle the answer in nearly every known row? */
extern bool *find_giveaways(Host *host, const Attributes *attributes, const Answers *answers);

#endif
