/*
 * team.h
 *	  Run work on several threads, while only the calling thread ever calls the host.
 */
#ifndef QDSFM_TEAM_H
#define QDSFM_TEAM_H

#include <stdatomic.h>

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

/* Numbered pieces of work, which threads take a few at a time until none is left. */
typedef struct Jobs
{
	atomic_llong next;
	int64_t end;
	int64_t at_once;
} Jobs;

/* Take those from *first up to *end.  Returns false if there are no more. */
static inline bool
jobs_take(Jobs *jobs, int64_t *first, int64_t *end)
{
	*first = atomic_fetch_add(&jobs->next, jobs->at_once);
	*end = *first + jobs->at_once < jobs->end ? *first + jobs->at_once : jobs->end;
	return *first < jobs->end;
}

#endif
