/*
 * relevance.h
 *	  Weigh each attribute by how much it says of the answers, so that useless ones do no harm.
 */
#ifndef QDSFM_RELEVANCE_H
#define QDSFM_RELEVANCE_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/attributes.h"

/*
 * A weight per attribute.  Those that are not an attribute's own add up to 1.  Answers that are
 * marked as held out are not looked at, or else a test on them would be too kind.
 */
extern double *find_weights(Host *host, const Attributes *attributes, const Answers *answers,
							const bool *held_out);

/* Set the attributes' weights from all the answers. */
extern void attributes_weigh(Host *host, Attributes *attributes, const Answers *answers);

#endif
