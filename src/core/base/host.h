/*
 * host.h
 *	  What the core needs from the program around it: memory, interrupts and a clock.
 *
 * A host reports failure and cancellation by not returning (PostgreSQL's ereport, a test's
 * longjmp).  That is safe because the core owns nothing but memory from the host, which the host
 * can drop whole.  So no core function checks an allocation or passes a cancellation up.
 */
#ifndef QDSFM_HOST_H
#define QDSFM_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Host Host;

/* A progress report: either the state of the running solve, or a count of finished solves. */
typedef struct SolveProgress
{
	int64_t finished; /* solves that have ended since the last report */
	int64_t epoch;
	double gap;	   /* at the last check; negative if there was none */
	double target; /* the gap at which the solve will stop */
} SolveProgress;

struct Host
{
	/* Resize a block, or make one if it is NULL.  Never returns NULL. */
	void *(*resize)(Host *host, void *block, size_t bytes);
	void (*release)(Host *host, void *block);

	/* The bytes that can still be allocated, for work that is quicker with more. */
	size_t (*room)(Host *host);

	/* A child host.  Closing it releases all that it and its own children allocated. */
	Host *(*open_scope)(Host *host);
	void (*close_scope)(Host *scope);

	/* Returns unless the work is cancelled. */
	void (*poll)(Host *host);

	/* Is an interrupt waiting for poll to handle?  Unlike poll, this always returns. */
	bool (*interrupted)(Host *host);

	/* Register a function to be called before this host's memory is freed, even by an error. */
	void (*before_close)(Host *host, void (*function)(void *state), void *state);

	/* Publish progress, for whoever monitors the call.  This always returns. */
	void (*report)(Host *host, const SolveProgress *progress);

	/* Milliseconds on a monotonic clock. */
	double (*now_ms)(void);
};

/* Cheap loop steps between two polls: at most a few milliseconds, even if each misses the cache. */
#define POLL_INTERVAL 16384

extern void *host_resize(Host *host, void *block, int64_t count, size_t size);
extern void *host_zeroed(Host *host, int64_t count, size_t size);
extern void *host_aligned(Host *host, int64_t count, size_t size);
extern void host_release(Host *host, void *block);
extern void host_clear(Host *host, void *block, int64_t count, size_t size);
extern void host_copy(Host *host, void *to, const void *from, int64_t count, size_t size);
extern int64_t grown_capacity(int64_t needed);

#define NEW_ARRAY(host, type, count) ((type *) host_resize(host, NULL, count, sizeof(type)))
#define NEW_ZEROED(host, type, count) ((type *) host_zeroed(host, count, sizeof(type)))
#define NEW_ALIGNED(host, type, count) ((type *) host_aligned(host, count, sizeof(type)))

/* A growing array.  All zeros is an empty one. */
#define VECTOR(type)                                                                               \
	struct                                                                                         \
	{                                                                                              \
		type *items;                                                                               \
		int64_t count;                                                                             \
		int64_t capacity;                                                                          \
	}

#define VECTOR_RESERVE(host, vector, needed)                                                       \
	do                                                                                             \
	{                                                                                              \
		if ((needed) > (vector).capacity)                                                          \
		{                                                                                          \
			(vector).capacity = grown_capacity(needed);                                            \
			(vector).items =                                                                       \
				host_resize(host, (vector).items, (vector).capacity, sizeof(*(vector).items));     \
		}                                                                                          \
	} while (0)

#define VECTOR_PUSH(host, vector, item)                                                            \
	do                                                                                             \
	{                                                                                              \
		VECTOR_RESERVE(host, vector, (vector).count + 1);                                          \
		(vector).items[(vector).count++] = (item);                                                 \
	} while (0)

/* A hint that this will soon be read.  PREFETCH_DISTANCE steps ahead suits a simple loop. */
#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void) (address))
#endif
#define PREFETCH_DISTANCE 32

/* For a function that should be compiled anew for the constants of each call. */
#ifdef __GNUC__
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif

/* For a loop whose steps are cheap, as in: for (v = 0; v < vertices; poll_at(host, v++)). */
static inline void
poll_at(Host *host, int64_t step)
{
	if ((step & (POLL_INTERVAL - 1)) == POLL_INTERVAL - 1)
		host->poll(host);
}

/* Call before or after a sequential pass over this many items that is too tight to poll in. */
static inline void
poll_if_long(Host *host, int64_t count)
{
	if (count >= POLL_INTERVAL)
		host->poll(host);
}

/* Call from a loop whose steps vary in size; *pending carries the work since the last poll. */
static inline void
poll_after(Host *host, int64_t *pending, int64_t work)
{
	*pending += work;
	if (*pending >= POLL_INTERVAL)
	{
		*pending = 0;
		host->poll(host);
	}
}

#endif
