/*
 * uuid_index.h
 *	  Find uuids in a map by their 16 bytes, without printing them.
 */
#ifndef QDSFM_UUID_INDEX_H
#define QDSFM_UUID_INDEX_H

#include "utils/uuid.h"

#include "pg/input/ids/id_map.h"

typedef struct UuidIndex UuidIndex;

/* An index only saves time.  It gives its memory back if memory is short, or if it seldom helps. */
extern UuidIndex *uuid_index_create(Host *host, IdMap *map);
extern void uuid_index_release(UuidIndex *index);

/* As id_map_intern_many(). */
extern void uuid_index_intern_many(UuidIndex *index, const pg_uuid_t *uuids, int count,
								   int32 *positions);

#endif
