/*
 * penalty.h
 *	  Choose a ridge regression's penalty by cross-validation.
 */
#ifndef QDSFM_PENALTY_H
#define QDSFM_PENALTY_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/ridge.h"

/* One for all the outputs.  The ridge must be the calling thread's, for these attributes. */
extern float choose_penalty(Host *host, Ridge *ridge, const Attributes *attributes,
							const Answers *answers);

#endif
