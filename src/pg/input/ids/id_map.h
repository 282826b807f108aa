/*
 * id_map.h
 *	  Number ids densely, in an order that does not depend on the order of the rows.
 *
 * While rows stream in, id_map_add() gives each id a token.  id_map_finish() then turns tokens into
 * ranks 0..count-1: integers in numeric order, followed by all other ids in byte order.
 *
 * Two ids get one rank if their texts are equal, or if they were added as values of one type and
 * that type calls them equal.  Of such spellings, the least in byte order names the rank.
 */
#ifndef QDSFM_ID_MAP_H
#define QDSFM_ID_MAP_H

#include "core/base/host.h"
#include "pg/input/values.h"

/* The most distinct ids in one map. */
#define MAX_IDS 2000000000

typedef struct IdMap IdMap;

/* Tokens that id_map_finish() replaces by ranks. */
typedef struct TokenArray
{
	int32 *tokens;
	int64 count;
} TokenArray;

/* noun is what the ids name, in the plural, for messages. */
extern IdMap *id_map_create(Host *host, const char *noun);

/* An error if the count is over MAX_IDS. */
extern void id_map_check_count(const char *noun, int64 count);

/* The position of an id in order of first arrival.  For maps that are used without ranks. */
extern int32 id_map_intern(IdMap *map, Id id);

/* The same for several ids, which is quicker than one by one. */
#define MOST_AT_ONCE 128
extern void id_map_intern_many(IdMap *map, const Id *ids, int count, int32 *positions);

/* As id_map_intern(), but the position of the first id seen that is an equal value of this type. */
extern int32 id_map_intern_as(IdMap *map, IdType *type, Id id);

/* The id at such a position, and the number of positions so far. */
extern Id id_map_interned(const IdMap *map, int32 position);
extern int32 id_map_interned_count(const IdMap *map);

/* Small integers, the usual ids, are their own tokens and need no lookup at all. */
static inline bool
is_own_token(Id id)
{
	return id.text == NULL && id.integer >= 0 && id.integer <= PG_INT32_MAX;
}

static inline int32
id_map_add(IdMap *map, Id id)
{
	return is_own_token(id) ? (int32) id.integer : ~id_map_intern(map, id);
}

extern void id_map_note_spelling(IdMap *map, const IdType *type, Datum value, int32 token);

/* Add a value of a column.  What its text needs is left in CurrentMemoryContext. */
static inline int32
id_map_add_value(IdMap *map, IdType *type, Datum value)
{
	int32 token = id_map_add(map, id_from_datum(type, value));

	if (type->has_spellings)
		id_map_note_spelling(map, type, value, token);
	return token;
}

/* Add an id that was printed from a value of this type. */
extern int32 id_map_add_as(IdMap *map, IdType *type, Id id);

/* The id behind a token, before id_map_finish(). */
extern Id id_map_token_id(const IdMap *map, int32 token);

/* Replace tokens by ranks.  The arrays must hold every token given out.  Returns the count. */
extern int32 id_map_finish(IdMap *map, const TokenArray *arrays, int array_count);

/* The id with this rank, after id_map_finish(). */
extern Id id_map_id(const IdMap *map, int32 rank);

/* The rank that this id names, or -1. */
extern int32 id_map_find(const IdMap *map, Id id);

/* Another spelling of the id with this rank.  The least spelling is the one that names the rank. */
typedef struct IdAlias
{
	Id id;
	int32 rank;
} IdAlias;

extern int32 id_map_alias_count(const IdMap *map);
extern IdAlias id_map_alias(const IdMap *map, int32 number);

#endif
