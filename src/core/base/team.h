/*
 * team.h
 *	  Run work on several threads, while only the calling thread ever calls the host.
 */
#ifndef QDSFM_TEAM_H
#define QDSFM_TEAM_H

#include "core/base/host.h"

#define MAX_THREADS 64

typedef struct Team Team;

/* Thread 0 is the caller's own.  The team lasts as long as the host's memory. */
extern Team *team_create(Host *host, int size);

/*
 * A team of as many threads, up to *size, as the host has room for if each takes so many bytes.
 * Sets *size to that.  Never less than one.
 */
extern Team *team_create_within_room(Host *host, int *size, int64_t bytes_each);

/* The host that a thread's work must use.  It has no scopes, and cannot tell its room. */
extern Host *team_host(Team *team, int thread);

/*
 * Call work() once for each thread, at the same time, and wait.  A call may wait only for work that
 * another has begun, and must poll meanwhile.  A NULL team stands for the calling thread alone.
 */
extern void team_run(Team *team, void (*work)(void *state, int thread), void *state);

#endif
