/*
 * spellings.h
 *	  Find the ids that print differently although their type calls them equal.
 *
 * Examples are 'Ann' and 'ann' as citext, and '1 day' and '24:00:00' as intervals.
 */
#ifndef QDSFM_SPELLINGS_H
#define QDSFM_SPELLINGS_H

#include "core/base/host.h"
#include "pg/input/values.h"

/* The spellings seen so far of the values of one type. */
typedef struct Spellings Spellings;

/* The ids are by token. */
extern Spellings *spellings_create(Host *host, IdList ids, const IdType *type);

/* Does this type compare values as the type that the Spellings were created for does? */
extern bool spellings_serve(const Spellings *spellings, const IdType *type);

/* Do the two types bring the same spellings together? */
extern bool spellings_alike(const IdType *type, const IdType *other);

/*
 * Note a value, and the token of its spelling in the map.  Returns the token of the first spelling
 * seen of an equal value.  *is_new tells whether this spelling had not been seen.
 */
extern int32 spellings_add(Spellings *spellings, Datum value, int32 token, bool *is_new);

#endif
