/*
 * team.c
 *	  Run work on several threads, while only the calling thread ever calls the host.
 *
 * The thread that made the team is its leader, and the others are workers.  Workers do arithmetic
 * only.  They start with every signal blocked, and end with the run.  The leader polls the host or
 * asks it for memory only while every worker waits in park().  A worker parks at its next poll once
 * the leader asks, and also when it needs memory, for which it leaves a request.
 *
 * So when the host does not return, no worker is running.  They stay parked until the host frees
 * the team's memory, which first calls disband(); each then leaves by longjmp, and is joined.
 */
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif

#include "core/base/team.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

/* How often an idle leader looks for interrupts. */
#define IDLE_NANOSECONDS 5000000L

/* A call of the host's resize, or of its release if "bytes" is RELEASE. */
typedef struct MemoryRequest
{
	void *block;
	size_t bytes;
} MemoryRequest;

#define RELEASE (SIZE_MAX - 1)

typedef struct Thread
{
	Host host; /* must be first */
	Team *team;
	bool started;
	pthread_t handle;
	jmp_buf escape;
	MemoryRequest *request;
} Thread;

struct Team
{
	Host *host;
	int size;
	Thread *threads;
	pthread_t leader;
	void (*work)(void *state, int thread);
	void *state;

	pthread_mutex_t lock;
	pthread_cond_t changed;
	int active; /* workers that have not finished */
	int parked;
	bool abandoned;
	atomic_bool pausing;
	atomic_bool requested;
	atomic_int finished_solves; /* on workers, and not yet reported */
};

static void
park(Thread *self, MemoryRequest *request)
{
	Team *team = self->team;

	pthread_mutex_lock(&team->lock);
	self->request = request;
	if (request != NULL)
		team->requested = true;
	team->parked++;
	pthread_cond_broadcast(&team->changed);
	while (!team->abandoned && (team->pausing || self->request != NULL))
		pthread_cond_wait(&team->changed, &team->lock);
	team->parked--;

	bool abandoned = team->abandoned;

	pthread_mutex_unlock(&team->lock);
	if (abandoned)
		longjmp(self->escape, 1);
}

static void
carry_out(Host *host, MemoryRequest *request)
{
	if (request->bytes == RELEASE)
		host->release(host, request->block);
	else
		request->block = host->resize(host, request->block, request->bytes);
}

/* On the leader: park the workers, poll the host, and carry out all memory requests. */
static void
serve_requests(Team *team, MemoryRequest *own)
{
	pthread_mutex_lock(&team->lock);
	team->pausing = true;
	while (team->parked < team->active)
		pthread_cond_wait(&team->changed, &team->lock);
	team->requested = false;
	pthread_mutex_unlock(&team->lock);

	team->host->poll(team->host);
	if (own != NULL)
		carry_out(team->host, own);
	for (int t = 1; t < team->size; t++)
	{
		if (team->threads[t].request != NULL)
			carry_out(team->host, team->threads[t].request);
	}

	pthread_mutex_lock(&team->lock);
	for (int t = 1; t < team->size; t++)
		team->threads[t].request = NULL;
	team->pausing = false;
	pthread_cond_broadcast(&team->changed);
	pthread_mutex_unlock(&team->lock);
}

static inline bool
on_leader(const Team *team)
{
	return pthread_equal(pthread_self(), team->leader) != 0;
}

static void
thread_poll(Host *host)
{
	Team *team = ((Thread *) host)->team;

	if (!on_leader(team))
	{
		if (team->pausing)
			park((Thread *) host, NULL);
	}
	else if (team->requested || team->host->interrupted(team->host))
		serve_requests(team, NULL);
}

static void *
thread_resize(Host *host, void *block, size_t bytes)
{
	Thread *self = (Thread *) host;
	MemoryRequest request = {block, bytes};

	if (on_leader(self->team))
		serve_requests(self->team, &request);
	else
		park(self, &request);
	return request.block;
}

static void
thread_release(Host *host, void *block)
{
	thread_resize(host, block, RELEASE);
}

static void
report_finished(Team *team)
{
	int finished = atomic_exchange(&team->finished_solves, 0);

	if (finished > 0)
		team->host->report(team->host, &(SolveProgress){.finished = finished});
}

/* Only the leader's solve is reported as it runs.  Those of workers are counted when they end. */
static void
thread_report(Host *host, const SolveProgress *progress)
{
	Team *team = ((Thread *) host)->team;

	if (on_leader(team))
	{
		report_finished(team);
		team->host->report(team->host, progress);
	}
	else
		team->finished_solves += (int) progress->finished;
}

static Host *
thread_open_scope(Host *host)
{
	Host *parent = ((Thread *) host)->team->host;

	return parent->open_scope(parent);
}

static void
join_workers(Team *team)
{
	for (int t = 1; t < team->size; t++)
	{
		if (team->threads[t].started)
			pthread_join(team->threads[t].handle, NULL);
		team->threads[t].started = false;
	}
}

static void
disband(void *state)
{
	Team *team = state;

	pthread_mutex_lock(&team->lock);
	team->abandoned = true;
	pthread_cond_broadcast(&team->changed);
	pthread_mutex_unlock(&team->lock);
	join_workers(team);
	pthread_cond_destroy(&team->changed);
	pthread_mutex_destroy(&team->lock);
}

Team *
team_create(Host *host, int size)
{
	Team *team = NEW_ZEROED(host, Team, 1);

	team->host = host;
	team->size = size;
	team->threads = NEW_ZEROED(host, Thread, size);
	team->leader = pthread_self();
	for (int t = 0; t < size; t++)
	{
		team->threads[t].team = team;
		team->threads[t].host = (Host){
			.resize = thread_resize,
			.release = thread_release,
			.open_scope = thread_open_scope,
			.poll = thread_poll,
			.report = thread_report,
			.now_ms = host->now_ms,
		};
	}
	pthread_mutex_init(&team->lock, NULL);
	pthread_cond_init(&team->changed, NULL);
	host->before_close(host, disband, team);
	return team;
}

Team *
team_create_within_room(Host *host, int *size, int64_t bytes_each)
{
	while (*size > 1 && (double) *size * (double) bytes_each > (double) host->room(host))
		--*size;
	return team_create(host, *size);
}

Host *
team_host(Team *team, int thread)
{
	return &team->threads[thread].host;
}

static void *
run_worker(void *thread)
{
	Thread *self = thread;
	Team *team = self->team;

	if (setjmp(self->escape) == 0)
		team->work(team->state, (int) (self - team->threads));

	pthread_mutex_lock(&team->lock);
	team->active--;
	pthread_cond_broadcast(&team->changed);
	pthread_mutex_unlock(&team->lock);
	return NULL;
}

/* A thread inherits the signal mask, so no handler can ever run on one of ours. */
static void
start_workers(Team *team)
{
	sigset_t all;
	sigset_t before;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	pthread_mutex_lock(&team->lock);
	for (Thread *thread = team->threads + 1; thread < team->threads + team->size; thread++)
	{
		thread->started = pthread_create(&thread->handle, NULL, run_worker, thread) == 0;
		team->active += thread->started;
	}
	pthread_mutex_unlock(&team->lock);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* Sleep until a worker ends or makes a request, or briefly.  Returns whether all have ended. */
static bool
wait_for_workers(Team *team)
{
	struct timespec until;

	clock_gettime(CLOCK_REALTIME, &until);
	until.tv_nsec += IDLE_NANOSECONDS;
	until.tv_sec += until.tv_nsec / 1000000000L;
	until.tv_nsec %= 1000000000L;

	pthread_mutex_lock(&team->lock);
	if (team->active > 0 && !team->requested)
		pthread_cond_timedwait(&team->changed, &team->lock, &until);

	bool ended = team->active == 0;

	pthread_mutex_unlock(&team->lock);
	return ended;
}

void
team_run(Team *team, void (*work)(void *state, int thread), void *state)
{
	if (team == NULL)
	{
		work(state, 0);
		return;
	}
	team->work = work;
	team->state = state;
	start_workers(team);

	/* Where the system refused a thread, the leader does its work too. */
	for (int t = 0; t < team->size; t++)
	{
		if (!team->threads[t].started)
			work(state, t);
	}
	while (!wait_for_workers(team))
		thread_poll(team_host(team, 0));
	join_workers(team);
	report_finished(team);
}
