/*
 * arena.c
 *	  A host for a thread that sets up many small problems, one after another.
 *
 * To allocate from a team's host stops all its threads.  An arena does not, and its memory stays in
 * the cache from one problem to the next.
 */
#include "core/base/arena.h"

/* It stands before each block, and keeps that aligned as the host's blocks are. */
typedef struct Header
{
	uint64_t bytes;
} Header;

struct Arena
{
	Host host; /* must be first */
	Host *thread_host;
	Header *memory;
	size_t size; /* in headers */
	size_t used;
	VECTOR(void *) overflow;
};

static void *
arena_resize(Host *host, void *block, size_t bytes)
{
	Arena *self = (Arena *) host;
	size_t length = bytes / sizeof(Header) + 2;
	Header *header = self->memory + self->used;

	if (length <= self->size - self->used)
		self->used += length;
	else
	{
		header = NEW_ARRAY(self->thread_host, Header, (int64_t) length);
		VECTOR_PUSH(self->thread_host, self->overflow, header);
	}
	header->bytes = bytes;
	if (block != NULL)
	{
		size_t old = (size_t) ((Header *) block - 1)->bytes;

		host_copy(host, header + 1, block, (int64_t) (old < bytes ? old : bytes), 1);
	}
	return header + 1;
}

static void
arena_release(Host *host, void *block)
{
	(void) host;
	(void) block;
}

static void
arena_poll(Host *host)
{
	Host *parent = ((Arena *) host)->thread_host;

	parent->poll(parent);
}

static void
arena_report(Host *host, const SolveProgress *progress)
{
	Host *parent = ((Arena *) host)->thread_host;

	parent->report(parent, progress);
}

Arena *
arena_create(Host *host, Host *thread_host, int64_t bytes)
{
	Arena *self = NEW_ARRAY(host, Arena, 1);
	int64_t size = bytes / (int64_t) sizeof(Header) + 1;

	*self = (Arena){{.resize = arena_resize,
					 .release = arena_release,
					 .poll = arena_poll,
					 .report = arena_report,
					 .now_ms = host->now_ms},
					thread_host,
					NEW_ARRAY(host, Header, size),
					.size = (size_t) size};
	return self;
}

Host *
arena_reset(Arena *self)
{
	while (self->overflow.count > 0)
		host_release(self->thread_host, self->overflow.items[--self->overflow.count]);
	self->used = 0;
	return &self->host;
}
