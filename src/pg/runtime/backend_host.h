/*
 * backend_host.h
 *	  The core's host inside a backend: memory contexts under qdsfm.max_memory, and interrupts.
 */
#ifndef QDSFM_BACKEND_HOST_H
#define QDSFM_BACKEND_HOST_H

#include "utils/array.h"

#include "core/base/host.h"

/* A host for one call.  An error frees it along with CurrentMemoryContext. */
extern Host *backend_host_create(void);

/* From now on its memory counts towards the limit, even outside any other host's context. */
extern void backend_host_count(Host *host);

/* The context behind a host, for small pallocs.  They count towards the limit too. */
extern MemoryContext backend_host_context(Host *host);

/* The most that the call has held at once. */
extern Size backend_host_peak(Host *host);

/* Delete a context that once held this much, and hand the memory back if that is a lot. */
extern void backend_delete_context(MemoryContext context, Size peak);

extern void backend_host_check_toasted(Datum value);

/* Call before detoasting a varlena: a few stored kilobytes can unpack to a gigabyte. */
static inline void
backend_host_check_varlena(Datum value)
{
	if (VARATT_IS_EXTERNAL(DatumGetPointer(value)) || VARATT_IS_COMPRESSED(DatumGetPointer(value)))
		backend_host_check_toasted(value);
}

/* DatumGetArrayTypeP(), within the limit. */
static inline ArrayType *
backend_host_array(Datum value)
{
	backend_host_check_varlena(value);
	return DatumGetArrayTypeP(value);
}

#endif
