/*
 * harness.c
 *	  Run unit tests of the core, each with a fresh host.
 */
#include "harness.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* A block or a child scope, in its host's circular list. */
typedef struct Link
{
	struct Link *previous;
	struct Link *next;
	Host *scope; /* NULL for a block, whose bytes follow */
} Link;

#define MOST_CLOSERS 256

typedef struct TestHost
{
	Host host;
	Link owned;
	Link in_parent;
	int closer_count;
	struct
	{
		void (*function)(void *state);
		void *state;
	} closers[MOST_CLOSERS];
} TestHost;

static jmp_buf failure;
static jmp_buf giving_up;
static int64_t events_left = -1;

static void
attach(Link *list, Link *link)
{
	link->previous = list;
	link->next = list->next;
	list->next->previous = link;
	list->next = link;
}

static void
detach(Link *link)
{
	link->previous->next = link->next;
	link->next->previous = link->previous;
}

static void
test_poll(Host *host)
{
	(void) host;
	if (events_left >= 0 && events_left-- == 0)
		longjmp(giving_up, 1);
}

static void *
test_resize(Host *host, void *block, size_t bytes)
{
	Link *link = block != NULL ? (Link *) block - 1 : NULL;

	test_poll(host);
	if (link != NULL)
		detach(link);
	link = realloc(link, sizeof(Link) + bytes);
	if (link == NULL)
		abort();
	link->scope = NULL;
	attach(&((TestHost *) host)->owned, link);
	return link + 1;
}

static void
test_release(Host *host, void *block)
{
	(void) host;
	detach((Link *) block - 1);
	free((Link *) block - 1);
}

static Host *
test_open_scope(Host *host)
{
	Host *scope = test_host_create();

	attach(&((TestHost *) host)->owned, &((TestHost *) scope)->in_parent);
	return scope;
}

static void
test_close_scope(Host *scope)
{
	TestHost *self = (TestHost *) scope;

	for (int i = self->closer_count - 1; i >= 0; i--)
		self->closers[i].function(self->closers[i].state);
	for (Link *link = self->owned.next, *next; link != &self->owned; link = next)
	{
		next = link->next;
		if (link->scope != NULL)
			link->scope->close_scope(link->scope);
		else
			test_release(scope, link + 1);
	}
	detach(&self->in_parent);
	free(self);
}

static bool
test_interrupted(Host *host)
{
	(void) host;
	return events_left >= 0;
}

static void
test_before_close(Host *host, void (*function)(void *state), void *state)
{
	TestHost *self = (TestHost *) host;

	if (self->closer_count == MOST_CLOSERS)
		abort();
	self->closers[self->closer_count].function = function;
	self->closers[self->closer_count++].state = state;
}

static void
test_report(Host *host, const SolveProgress *progress)
{
	(void) host;
	(void) progress;
}

static double
test_now_ms(void)
{
	struct timespec now;

	timespec_get(&now, TIME_UTC);
	return 1e3 * (double) now.tv_sec + 1e-6 * (double) now.tv_nsec;
}

size_t test_room_bytes = SIZE_MAX;

static size_t
test_room(Host *host)
{
	(void) host;
	return test_room_bytes;
}

Host *
test_host_create(void)
{
	TestHost *self = malloc(sizeof(TestHost));

	if (self == NULL)
		abort();
	self->host = (Host){
		.resize = test_resize,
		.release = test_release,
		.room = test_room,
		.open_scope = test_open_scope,
		.close_scope = test_close_scope,
		.poll = test_poll,
		.interrupted = test_interrupted,
		.before_close = test_before_close,
		.report = test_report,
		.now_ms = test_now_ms,
	};
	self->closer_count = 0;
	self->owned = (Link){&self->owned, &self->owned, NULL};
	self->in_parent = (Link){&self->in_parent, &self->in_parent, &self->host};
	return &self->host;
}

static bool
returns(jmp_buf *escape, void (*work)(Host *host), Host *host)
{
	if (setjmp(*escape) != 0)
		return false;
	work(host);
	return true;
}

bool
finishes_within(int64_t events, void (*work)(Host *host))
{
	Host *host = test_host_create();

	events_left = events;

	bool finished = returns(&giving_up, work, host);

	events_left = -1;
	host->close_scope(host);
	return finished;
}

_Noreturn void
fail(const char *file, int line, const char *format, ...)
{
	va_list arguments;

	printf("%s:%d: ", file, line);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
	longjmp(failure, 1);
}

int
run_tests(const Test *tests, int count)
{
	int status = EXIT_SUCCESS;

	for (int i = 0; i < count; i++)
	{
		Host *host = test_host_create();
		bool passed = returns(&failure, tests[i].run, host);

		printf("%s %s\n", passed ? "ok" : "FAIL", tests[i].name);
		fflush(stdout);
		host->close_scope(host);
		if (!passed)
			status = EXIT_FAILURE;
	}
	return status;
}
