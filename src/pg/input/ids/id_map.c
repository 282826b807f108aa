/*
 * id_map.c
 *	  Number ids densely, in an order that does not depend on the order of the rows.
 *
 * A token is either a small integer id itself ("direct"), or the complement of a position in the
 * list of interned ids.  Direct tokens are ranked with a bitmap, which is small enough to stay in
 * the cache; if they are too sparse for one, they are interned after all.
 */
#include "pg/runtime/compat.h"

#include "common/hashfn.h"
#include "port/pg_bitutils.h"

#include "core/base/random.h"
#include "core/graph/components.h"
#include "pg/input/ids/id_map.h"
#include "pg/input/ids/id_order.h"
#include "pg/input/ids/spellings.h"
#include "pg/runtime/backend_host.h"

/* An interned id.  Text lives in the map's pool, which moves as it grows. */
typedef struct StoredId
{
	int64 value;  /* the integer, or the text's offset in the pool */
	int32 length; /* -1 for an integer */
} StoredId;

typedef struct Slot
{
	int32 position; /* in stored; PROBE stands for the id being looked up */
	uint32 hash;
	char status;
} Slot;

#define PROBE (-1)

/* Nearly every id lies within this many slots of its best one. */
#define NEAR_SLOTS 6

typedef struct StoredAlias
{
	int32 token;
	int32 rank;
} StoredAlias;

struct IdMap
{
	Host *host; /* first, for hash_template.h */
	const char *noun;

	VECTOR(StoredId) stored;
	VECTOR(char) pool;
	struct slots_hash *slots;
	Id probe;
	int32 last_position;

	/* Only for types that have several spellings of a value. */
	Host *spellings_scope;
	List *spellings;			/* one per type */
	VECTOR(int32) equal_tokens; /* in pairs */

	/* After id_map_finish(). */
	int32 count;
	int32 *token_of; /* by rank */
	VECTOR(StoredAlias) aliases;
};

/* 64 consecutive direct tokens: which of them occur, and how many smaller ones do. */
typedef struct DirectWord
{
	uint64 present;
	int32 before;
} DirectWord;

Id
id_map_interned(const IdMap *map, int32 position)
{
	StoredId stored = map->stored.items[position];

	if (stored.length < 0)
		return (Id){.integer = stored.value};
	return (Id){.text = map->pool.items + stored.value, .length = stored.length};
}

int32
id_map_interned_count(const IdMap *map)
{
	return (int32) map->stored.count;
}

static inline bool
is_probe(const IdMap *map, int32 position)
{
	return ids_are_equal(id_map_interned(map, position), map->probe);
}

static inline uint32
hash_id(Id id)
{
	Random mixer = {(uint64) id.integer};

	if (id.text != NULL)
		return hash_bytes((const unsigned char *) id.text, id.length);
	return (uint32) random_next(&mixer);
}

#define SH_ELEMENT_TYPE Slot
#define SH_KEY_TYPE int32
#define SH_KEY position
#define SH_HASH_KEY(table, key) hash_id(((IdMap *) (table)->private_data)->probe)
#define SH_EQUAL(table, a, b) is_probe((table)->private_data, (a) == PROBE ? (b) : (a))
#include "pg/input/ids/hash_template.h"

IdMap *
id_map_create(Host *host, const char *noun)
{
	IdMap *map = NEW_ZEROED(host, IdMap, 1);

	map->host = host;
	map->noun = noun;
	map->slots = slots_create(backend_host_context(host), 16, map);

	/* An empty text id must still point somewhere. */
	VECTOR_RESERVE(host, map->pool, 1);
	return map;
}

void
id_map_check_count(const char *noun, int64 count)
{
	if (count > MAX_IDS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("too many %s", noun),
				errdetail("One call can take at most %d.", MAX_IDS),
				errhint("Split the input into parts that do not touch."));
}

static int32
store(IdMap *map, Id id)
{
	StoredId stored = {id.integer, -1};

	id_map_check_count(map->noun, map->stored.count + 1);
	if (id.text != NULL)
	{
		stored = (StoredId){map->pool.count, id.length};
		VECTOR_RESERVE(map->host, map->pool, map->pool.count + id.length);
		memcpy(map->pool.items + map->pool.count, id.text, id.length);
		map->pool.count += id.length;
	}
	VECTOR_PUSH(map->host, map->stored, stored);
	return (int32) map->stored.count - 1;
}

static inline int32
intern_hashed(IdMap *map, Id id, uint32 hash)
{
	bool found;

	map->probe = id;

	Slot *slot = slots_insert_hash(map->slots, PROBE, hash, &found);

	if (!found)
		slot->position = store(map, id);
	return slot->position;
}

int32
id_map_intern(IdMap *map, Id id)
{
	/* Rows are often grouped, and comparing is cheaper than hashing. */
	if (map->stored.count == 0 || !ids_are_equal(id_map_interned(map, map->last_position), id))
		map->last_position = intern_hashed(map, id, hash_id(id));
	return map->last_position;
}

/* The position of an id with this hash if one is in or near its best slot, and otherwise -1. */
static inline int32
likely_position(const slots_hash *slots, uint32 hash)
{
	for (uint32 step = 0; step < NEAR_SLOTS; step++)
	{
		const Slot *slot = &slots->data[(hash + step) & slots->sizemask];

		if (slot->hash == hash && slot->status == slots_SH_IN_USE)
			return slot->position;
	}
	return -1;
}

/* Each pass asks for the memory that the next will read. */
void
id_map_intern_many(IdMap *map, const Id *ids, int count, int32 *positions)
{
	uint32 hashes[MOST_AT_ONCE];

	for (int i = 0; i < count; i++)
	{
		hashes[i] = hash_id(ids[i]);
		PREFETCH(&map->slots->data[hashes[i] & map->slots->sizemask]);
		PREFETCH(&map->slots->data[(hashes[i] + NEAR_SLOTS - 1) & map->slots->sizemask]);
	}
	for (int i = 0; i < count; i++)
	{
		positions[i] = likely_position(map->slots, hashes[i]);
		if (positions[i] >= 0)
			PREFETCH(&map->stored.items[positions[i]]);
	}
	for (int i = 0; i < count; i++)
	{
		Id likely = positions[i] >= 0 ? id_map_interned(map, positions[i]) : ids[i];

		if (likely.text == NULL)
			continue;
		PREFETCH(likely.text);
		PREFETCH(likely.text + likely.length);
	}
	for (int i = 0; i < count; i++)
	{
		if (positions[i] < 0 || !ids_are_equal(id_map_interned(map, positions[i]), ids[i]))
			positions[i] = intern_hashed(map, ids[i], hashes[i]);
	}
}

static Spellings *
spellings_of(IdMap *map, const IdType *type)
{
	ListCell *cell;

	foreach (cell, map->spellings)
	{
		if (spellings_serve(lfirst(cell), type))
			return lfirst(cell);
	}
	if (map->spellings_scope == NULL)
		map->spellings_scope = map->host->open_scope(map->host);

	MemoryContext caller_context =
		MemoryContextSwitchTo(backend_host_context(map->spellings_scope));

	map->spellings =
		lappend(map->spellings,
				spellings_create(map->spellings_scope, (IdList){map, id_map_token_id}, type));
	MemoryContextSwitchTo(caller_context);
	return llast(map->spellings);
}

/* Among floats, only zero has two spellings. */
static inline bool
has_one_spelling(const IdType *type, Datum value)
{
	return id_type_is_float(type) && number_from_datum(type->type, value) != 0;
}

void
id_map_note_spelling(IdMap *map, const IdType *type, Datum value, int32 token)
{
	bool is_new;

	if (has_one_spelling(type, value))
		return;

	int32 first = spellings_add(spellings_of(map, type), value, token, &is_new);

	if (is_new && first != token)
	{
		VECTOR_PUSH(map->host, map->equal_tokens, first);
		VECTOR_PUSH(map->host, map->equal_tokens, token);
	}
}

int32
id_map_add_as(IdMap *map, IdType *type, Id id)
{
	int32 token = id_map_add(map, id);
	Datum value;

	if (type->has_spellings && id_to_datum(type, id, &value))
		id_map_note_spelling(map, type, value, token);
	return token;
}

int32
id_map_intern_as(IdMap *map, IdType *type, Id id)
{
	int32 position = id_map_intern(map, id);
	Datum value;
	bool is_new;

	if (!type->has_spellings || !id_to_datum(type, id, &value) || has_one_spelling(type, value))
		return position;
	return ~spellings_add(spellings_of(map, type), value, ~position, &is_new);
}

Id
id_map_token_id(const IdMap *map, int32 token)
{
	return token >= 0 ? (Id){.integer = token} : id_map_interned(map, ~token);
}

Id
id_map_id(const IdMap *map, int32 rank)
{
	return id_map_token_id(map, map->token_of[rank]);
}

int32
id_map_alias_count(const IdMap *map)
{
	return (int32) map->aliases.count;
}

IdAlias
id_map_alias(const IdMap *map, int32 number)
{
	StoredAlias alias = map->aliases.items[number];

	return (IdAlias){id_map_token_id(map, alias.token), alias.rank};
}

int32
id_map_find(const IdMap *map, Id id)
{
	for (int32 low = 0, high = map->count; low < high;)
	{
		int32 middle = low + (high - low) / 2;
		int order = compare_ids(id, id_map_id(map, middle));

		if (order == 0)
			return middle;
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return -1;
}

/* How many words the direct tokens need.  If they are too sparse, intern them and return 0. */
static int32
size_direct_tokens(IdMap *map, const TokenArray *arrays, int array_count)
{
	int32 largest = -1;
	int64 total = 0;

	for (const TokenArray *array = arrays; array < arrays + array_count; array++)
	{
		for (int64 i = 0; i < array->count; poll_at(map->host, i++))
			largest = Max(largest, array->tokens[i]);
		total += array->count;
	}
	if (largest < 0)
		return 0;
	if (largest / 64 <= total / 4 + 16)
		return largest / 64 + 1;

	for (const TokenArray *array = arrays; array < arrays + array_count; array++)
	{
		for (int64 i = 0; i < array->count; poll_at(map->host, i++))
		{
			if (array->tokens[i] >= 0)
				array->tokens[i] = ~id_map_intern(map, (Id){.integer = array->tokens[i]});
		}
	}
	return 0;
}

/* Fill in the words, and return the number of distinct direct tokens. */
static int64
mark_direct_tokens(Host *host, DirectWord *words, int32 word_count, const TokenArray *arrays,
				   int array_count)
{
	int64 count = 0;

	for (const TokenArray *array = arrays; array < arrays + array_count; array++)
	{
		for (int64 i = 0; i < array->count; poll_at(host, i++))
		{
			int32 token = array->tokens[i];

			if (token >= 0)
				words[token / 64].present |= UINT64CONST(1) << (token % 64);
		}
	}
	for (int32 w = 0; w < word_count; w++)
	{
		words[w].before = (int32) count;
		count += pg_popcount64(words[w].present);
	}
	return count;
}

static inline int32
direct_rank(const DirectWord *words, int32 token)
{
	const DirectWord *word = &words[token / 64];

	if (word->present == PG_UINT64_MAX)
		return word->before + token % 64;
	return word->before + pg_popcount64(word->present & ((UINT64CONST(1) << (token % 64)) - 1));
}

/* Replace tokens by ranks, with a rank for every spelling. */
static void
rank_tokens(IdMap *map, const TokenArray *arrays, int array_count)
{
	Host *host = map->host;
	int32 word_count = size_direct_tokens(map, arrays, array_count);
	DirectWord *words = NEW_ZEROED(host, DirectWord, word_count);
	int64 direct = mark_direct_tokens(host, words, word_count, arrays, array_count);
	int32 interned = id_map_interned_count(map);

	id_map_check_count(map->noun, direct + interned);
	slots_destroy(map->slots);
	map->slots = NULL;

	/* Direct tokens rank between the negative integers and the other interned ids. */
	int32 negatives;
	int32 *order =
		order_ids(host, (IdList){map, id_map_interned}, id_map_interned_count(map), &negatives);
	int32 *rank_of = NEW_ZEROED(host, int32, interned);

	map->token_of = NEW_ARRAY(host, int32, direct + interned);
	for (int32 i = 0; i < interned; poll_at(host, i++))
	{
		int32 rank = i < negatives ? i : i + (int32) direct;

		rank_of[order[i]] = rank;
		map->token_of[rank] = ~order[i];
	}
	for (int32 w = 0, rank = negatives; w < word_count; poll_at(host, w++))
	{
		for (uint64 bits = words[w].present; bits != 0; bits &= bits - 1)
			map->token_of[rank++] = w * 64 + pg_rightmost_one_pos64(bits);
	}
	for (const TokenArray *array = arrays; array < arrays + array_count; array++)
	{
		for (int64 i = 0; i < array->count; poll_at(host, i++))
		{
			int32 token = array->tokens[i];

			array->tokens[i] = token >= 0 ? negatives + direct_rank(words, token) : rank_of[~token];
		}
	}

	host_release(host, rank_of);
	host_release(host, order);
	host_release(host, words);
	map->count = (int32) direct + interned;
}

/* Compare two ids as text in byte order, which for integers is not the order of their ranks. */
static bool
is_lesser_spelling(const IdMap *map, int32 rank, int32 other_rank)
{
	char *text = id_to_cstring(id_map_id(map, rank));
	char *other = id_to_cstring(id_map_id(map, other_rank));
	bool lesser = strcmp(text, other) < 0;

	pfree(text);
	pfree(other);
	return lesser;
}

/* For each rank, that of the least spelling of its value.  equal_tokens now holds ranks. */
static int32 *
find_least_spellings(const IdMap *map)
{
	Host *host = map->host;
	int32 *value_of = components_begin(host, map->count);

	for (int64 i = 0; i < map->equal_tokens.count; i += 2)
	{
		components_join(value_of, map->equal_tokens.items[i], map->equal_tokens.items[i + 1]);
		poll_at(host, i / 2);
	}

	/* Values are numbered in the order in which the ranks first meet them. */
	int32 *least = components_end(host, value_of, map->count).size; /* an entry per value */

	for (int32 rank = 0, met = 0; rank < map->count; poll_at(host, rank++))
	{
		int32 value = value_of[rank];

		if (value == met || is_lesser_spelling(map, rank, least[value]))
			least[value] = rank;
		met += value == met;
	}
	for (int32 rank = 0; rank < map->count; poll_at(host, rank++))
		value_of[rank] = least[value_of[rank]];
	host_release(host, least);
	return value_of;
}

/* Give the spellings of each value one rank, and close up the gaps. */
static void
merge_spellings(IdMap *map, const TokenArray *arrays, int array_count)
{
	Host *host = map->host;
	int32 *least = find_least_spellings(map);
	int32 *new_rank = NEW_ARRAY(host, int32, map->count);
	int32 kept = 0;

	for (int32 rank = 0; rank < map->count; poll_at(host, rank++))
	{
		if (least[rank] == rank)
		{
			new_rank[rank] = kept;
			map->token_of[kept++] = map->token_of[rank];
		}
		else
			VECTOR_PUSH(host, map->aliases, ((StoredAlias){map->token_of[rank], least[rank]}));
	}
	for (int64 i = 0; i < map->aliases.count; poll_at(host, i++))
		map->aliases.items[i].rank = new_rank[map->aliases.items[i].rank];
	for (const TokenArray *array = arrays; array < arrays + array_count; array++)
	{
		for (int64 i = 0; i < array->count; poll_at(host, i++))
			array->tokens[i] = new_rank[least[array->tokens[i]]];
	}
	map->count = kept;
	host_release(host, new_rank);
	host_release(host, least);
}

int32
id_map_finish(IdMap *map, const TokenArray *arrays, int array_count)
{
	TokenArray *all = NEW_ARRAY(map->host, TokenArray, array_count + 1);

	if (map->spellings_scope != NULL)
		map->spellings_scope->close_scope(map->spellings_scope);
	map->spellings_scope = NULL;
	map->spellings = NIL;

	memcpy(all, arrays, array_count * sizeof(TokenArray));
	all[array_count] = (TokenArray){map->equal_tokens.items, map->equal_tokens.count};
	rank_tokens(map, all, array_count + 1);
	if (map->equal_tokens.count > 0)
		merge_spellings(map, arrays, array_count);
	host_release(map->host, map->equal_tokens.items);
	host_release(map->host, all);
	return map->count;
}
