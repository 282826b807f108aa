/*
 * arena.h
 *	  A host for a thread that sets up many small problems, one after another.
 */
#ifndef QDSFM_ARENA_H
#define QDSFM_ARENA_H

#include "core/base/host.h"

typedef struct Arena Arena;

/* It hands out so many bytes of the host's, and only then troubles the thread's host for more. */
extern Arena *arena_create(Host *host, Host *thread_host, int64_t bytes);

/* Drop all that was allocated, and return a host that has no scopes. */
extern Host *arena_reset(Arena *arena);

#endif
