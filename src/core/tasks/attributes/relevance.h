/*
 * relevance.h
 *	  Weigh each attribute by how much it says of the answers, so that useless ones do no harm.
 */
#ifndef QDSFM_RELEVANCE_H
#define QDSFM_RELEVANCE_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/attributes.h"

/* Set the weights.  Numbers among the answers must be of about size 1. */
extern void attributes_weigh(Host *host, Attributes *attributes, const Answers *answers);

#endif
