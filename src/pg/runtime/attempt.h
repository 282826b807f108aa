/*
 * attempt.h
 *	  Run a step in a subtransaction, so that the caller can go on if it fails.
 */
#ifndef QDSFM_ATTEMPT_H
#define QDSFM_ATTEMPT_H

/*
 * Call step(state).  Returns false, with its effects undone, if it raised an error about its data
 * or its SQL.  Other errors, such as a cancel or a deadlock, go on as usual.
 */
extern bool attempt(void (*step)(void *state), void *state);

#endif
