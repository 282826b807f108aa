/*
 * hash_template.h
 *	  simplehash.h, set up to allocate from a Host and to be cancellable while it grows.
 *
 * Define simplehash.h's macros for the element and the key, and then include this, once per file.
 * Elements have a field "hash".  What private_data points to must begin with a Host pointer.
 */
#include "miscadmin.h"

/* The table reads stored hashes while it grows, which for a large one takes a long time. */
static inline uint32 *
interruptible_hash(SH_ELEMENT_TYPE *element)
{
	CHECK_FOR_INTERRUPTS();
	return &element->hash;
}

#define SH_PREFIX slots
#define SH_STORE_HASH
#define SH_GET_HASH(table, element) (*interruptible_hash(element))
#define SH_USE_NONDEFAULT_ALLOCATOR
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static inline void *
slots_allocate(slots_hash *table, Size size)
{
	return host_zeroed(*(Host **) table->private_data, (int64) size, 1);
}

static inline void
slots_free(slots_hash *table, void *block)
{
	pfree(block);
}
