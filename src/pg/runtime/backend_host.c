/*
 * backend_host.c
 *	  The core's host inside a backend: memory contexts under qdsfm.max_memory, and interrupts.
 */
#include "pg/runtime/compat.h"

#include <sys/mman.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "access/detoast.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "portability/instr_time.h"
#include "utils/memutils.h"

#include "pg/runtime/backend_host.h"
#include "pg/runtime/parameters.h"
#include "pg/runtime/progress.h"

#define HUGE_PAGE_BYTES ((size_t) 2 << 20)

/* After a call that held this much, it is worth handing free memory back to the system. */
#define TRIM_BYTES ((size_t) 256 << 20)

typedef struct BackendHost
{
	Host host;
	MemoryContext context;
	struct BackendHost *root; /* the host of the whole call */
	Size peak;				  /* in the root only */
	dlist_node link;		  /* among the counted */
} BackendHost;

static dlist_head counted = DLIST_STATIC_INIT(counted);

/* A call can run inside another's input query.  The limit is on their sum. */
static Size
memory_in_use(void)
{
	Size used = 0;
	dlist_iter iter;

	dlist_foreach (iter, &counted)
		used +=
			MemoryContextMemAllocated(dlist_container(BackendHost, link, iter.cur)->context, true);
	return used;
}

static size_t
backend_room(Host *host)
{
	Size limit = (Size) memory_limit_kb() * 1024;
	Size used = memory_in_use();

	return limit > used ? limit - used : 0;
}

static void
check_limit(Size extra)
{
	double needed_kb = ((double) memory_in_use() + (double) extra) / 1024;

	if (needed_kb > memory_limit_kb())
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
				errmsg("call needs more memory than qdsfm.max_memory allows"),
				errdetail("It needs %.0f kB so far, and the limit is %d kB.", needed_kb,
						  memory_limit_kb()),
				errhint("Use a smaller input, or ask a superuser to raise qdsfm.max_memory."));
}

void
backend_host_check_toasted(Datum value)
{
	check_limit(toast_raw_datum_size(value));
}

/*
 * Our large arrays are filled whole and read at random, so huge pages save most of their page
 * faults and TLB misses.  This is only advice, which a system that has them off ignores.
 */
static void
ask_for_huge_pages(void *block, size_t bytes)
{
#ifdef MADV_HUGEPAGE
	size_t offset = (uintptr_t) block % (size_t) sysconf(_SC_PAGESIZE);

	(void) madvise((char *) block - offset, bytes + offset, MADV_HUGEPAGE);
#endif
}

static void *
backend_resize(Host *host, void *block, size_t bytes)
{
	BackendHost *self = (BackendHost *) host;
	Size held = block != NULL ? GetMemoryChunkSpace(block) : 0;

	if (bytes > held)
		check_limit(bytes - held);
	if (block != NULL)
		block = repalloc_huge(block, bytes);
	else
		block = MemoryContextAllocHuge(self->context, bytes);
	if (bytes >= HUGE_PAGE_BYTES)
		ask_for_huge_pages(block, bytes);

	Size used = MemoryContextMemAllocated(self->root->context, true);

	self->root->peak = Max(self->root->peak, used);
	return block;
}

static void
backend_release(Host *host, void *block)
{
	pfree(block);
}

void
backend_delete_context(MemoryContext context, Size peak)
{
	MemoryContextDelete(context);

	/* glibc never returns freed small blocks that lie below one still in use, unless asked to. */
#ifdef __GLIBC__
	if (peak >= TRIM_BYTES)
		malloc_trim(0);
#endif
}

static void
backend_close_scope(Host *scope)
{
	backend_delete_context(((BackendHost *) scope)->context, ((BackendHost *) scope)->peak);
}

static void
backend_poll(Host *host)
{
	CHECK_FOR_INTERRUPTS();
	progress_send_notice();
}

static bool
backend_interrupted(Host *host)
{
	return INTERRUPTS_PENDING_CONDITION() || progress_notice_is_due();
}

static void
backend_before_close(Host *host, void (*function)(void *state), void *state)
{
	MemoryContext context = ((BackendHost *) host)->context;
	MemoryContextCallback *callback = MemoryContextAlloc(context, sizeof(MemoryContextCallback));

	*callback = (MemoryContextCallback){.func = function, .arg = state};
	MemoryContextRegisterResetCallback(context, callback);
}

static double
backend_now_ms(void)
{
	instr_time now;

	INSTR_TIME_SET_CURRENT(now);
	return INSTR_TIME_GET_MILLISEC(now);
}

static Host *backend_open_scope(Host *host);

/* With no root, the new host is its own. */
static Host *
make_host(MemoryContext parent, BackendHost *root)
{
	/* Small blocks keep the accounting close: anything large gets a block of its own. */
	MemoryContext context = AllocSetContextCreate(parent, "qdsfm", 0, 8192, 65536);
	BackendHost *self = MemoryContextAllocZero(context, sizeof(BackendHost));

	self->host = (Host){
		.resize = backend_resize,
		.release = backend_release,
		.room = backend_room,
		.open_scope = backend_open_scope,
		.close_scope = backend_close_scope,
		.poll = backend_poll,
		.interrupted = backend_interrupted,
		.before_close = backend_before_close,
		.report = progress_report,
		.now_ms = backend_now_ms,
	};
	self->context = context;
	self->root = root != NULL ? root : self;
	return &self->host;
}

static Host *
backend_open_scope(Host *host)
{
	return make_host(backend_host_context(host), ((BackendHost *) host)->root);
}

Host *
backend_host_create(void)
{
	return make_host(CurrentMemoryContext, NULL);
}

static void
stop_counting(void *host)
{
	dlist_delete(&((BackendHost *) host)->link);
}

void
backend_host_count(Host *host)
{
	backend_before_close(host, stop_counting, host);
	dlist_push_head(&counted, &((BackendHost *) host)->link);
}

MemoryContext
backend_host_context(Host *host)
{
	return ((BackendHost *) host)->context;
}

Size
backend_host_peak(Host *host)
{
	return ((BackendHost *) host)->root->peak;
}
