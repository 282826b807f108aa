/*
 * host.c
 *	  Array allocation on top of a host, with checked sizes.
 */
#include "core/base/host.h"

#include <string.h>

#define CACHE_LINE 64
#define BYTES_PER_POLL ((size_t) 1 << 22)

/* A size that overflows becomes one that every host refuses. */
static size_t
array_bytes(int64_t count, size_t size)
{
	if (count < 0 || (uint64_t) count > SIZE_MAX / size)
		return SIZE_MAX;
	return (size_t) count * size;
}

void *
host_resize(Host *host, void *block, int64_t count, size_t size)
{
	return host->resize(host, block, array_bytes(count, size));
}

void *
host_zeroed(Host *host, int64_t count, size_t size)
{
	void *block = host_resize(host, NULL, count, size);

	host_clear(host, block, count, size);
	return block;
}

/* An array that starts on a cache line.  It can be released only with its scope. */
void *
host_aligned(Host *host, int64_t count, size_t size)
{
	char *block = host_resize(host, NULL, count + CACHE_LINE, size);

	return block + (CACHE_LINE - (uintptr_t) block % CACHE_LINE) % CACHE_LINE;
}

void
host_release(Host *host, void *block)
{
	if (block != NULL)
		host->release(host, block);
}

/* memset, with polls: touching a gigabyte for the first time takes too long to go without. */
void
host_clear(Host *host, void *block, int64_t count, size_t size)
{
	char *at = block;
	size_t left = array_bytes(count, size);

	for (; left > BYTES_PER_POLL; left -= BYTES_PER_POLL, at += BYTES_PER_POLL)
	{
		memset(at, 0, BYTES_PER_POLL);
		host->poll(host);
	}
	memset(at, 0, left);
}

/* memcpy, with polls for the same reason. */
void
host_copy(Host *host, void *to, const void *from, int64_t count, size_t size)
{
	size_t bytes = array_bytes(count, size);

	for (size_t done = 0; done < bytes; done += BYTES_PER_POLL)
	{
		size_t left = bytes - done;

		if (done > 0)
			host->poll(host);
		memcpy((char *) to + done, (const char *) from + done,
			   left < BYTES_PER_POLL ? left : BYTES_PER_POLL);
	}
}

/* Small arrays double.  Large ones grow less, since slack counts against the memory limit. */
int64_t
grown_capacity(int64_t needed)
{
	return needed < 65536 ? 2 * needed + 16 : needed + needed / 8;
}
