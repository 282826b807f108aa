/*
 * relevance.h
 *	  Weigh each attribute by how much it says of the answers, so that useless ones do no harm.
 */
#ifndef QDSFM_RELEVANCE_H
#define QDSFM_RELEVANCE_H

#include "core/learn/answers.h"
#include "core/learn/attributes/attributes.h"

/* A weight per attribute.  Those that are not an attribute's own add up to 1. */
extern double *find_weights(Host *host, const Attributes *attributes, const Answers *answers);

#endif
