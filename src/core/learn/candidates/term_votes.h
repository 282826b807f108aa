/*
 * term_votes.h
 *	  The classes or tags that the terms of each row suggest.
 */
#ifndef QDSFM_TERM_VOTES_H
#define QDSFM_TERM_VOTES_H

#include "core/learn/candidates/ballot.h"
#include "core/learn/dataset.h"

/* Per row of the table, with a weight for each attribute.  Vectors have no say. */
extern Votes *votes_of_terms(Host *host, const Attributes *attributes, const double *weight,
							 const Answers *answers);

/* An upper bound on what that allocates. */
extern int64_t term_votes_estimate_bytes(const Dataset *dataset);

#endif
