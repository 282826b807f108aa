/*
 * locks.h
 *	  Lock the tables that an input reads, and those that the calls inside it will read.
 */
#ifndef QDSFM_LOCKS_H
#define QDSFM_LOCKS_H

#include "nodes/pg_list.h"

#include "pg/runtime/descriptor.h"

/* Returns the OIDs of the input's own tables.  Errors name the argument. */
extern List *lock_input(const char *argument, const char *input);

/* The same for each input that a call's options name. */
extern List *lock_inputs_of_options(const Descriptor *function, Jsonb *options);

#endif
