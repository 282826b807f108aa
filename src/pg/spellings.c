/*
 * spellings.c
 *	  Find the ids that print differently although their type calls them equal.
 *
 * A hash table has an entry per spelling, under the type's own hash of its value.  So the spellings
 * of one value lie together, and the type's equality is needed only when a new one arrives.
 */
#include "pg/compat.h"

#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/typcache.h"

#include "pg/backend_host.h"
#include "pg/spellings.h"

typedef struct Spelled
{
	Datum value;
	int32 spelling;
} Spelled;

typedef struct Entry
{
	Spelled key;
	int32 first; /* the first spelling of an equal value */
	uint32 hash;
	char status;
} Entry;

struct Spellings
{
	Host *host;
	TypeCacheEntry *type;
	Oid collation;
	struct entries_hash *entries;
	bool by_value; /* what the running lookup matches, if not the spelling */
};

static uint32
hash_value(Spellings *self, Datum value)
{
	return DatumGetUInt32(FunctionCall1Coll(&self->type->hash_proc_finfo, self->collation, value));
}

static bool
keys_match(Spellings *self, Spelled a, Spelled b)
{
	if (!self->by_value)
		return a.spelling == b.spelling;
	return DatumGetBool(
		FunctionCall2Coll(&self->type->eq_opr_finfo, self->collation, a.value, b.value));
}

/* The table reads stored hashes while it grows, which for a large one takes a long time. */
static inline uint32 *
interruptible_hash(Entry *entry)
{
	CHECK_FOR_INTERRUPTS();
	return &entry->hash;
}

#define SH_PREFIX entries
#define SH_ELEMENT_TYPE Entry
#define SH_KEY_TYPE Spelled
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_value((table)->private_data, (key).value)
#define SH_EQUAL(table, a, b) keys_match((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (*interruptible_hash(entry))
#define SH_USE_NONDEFAULT_ALLOCATOR
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static inline void *
entries_allocate(entries_hash *table, Size size)
{
	return host_zeroed(((Spellings *) table->private_data)->host, (int64) size, 1);
}

static inline void
entries_free(entries_hash *table, void *block)
{
	pfree(block);
}

/* PostgreSQL compares varchar as text. */
static Oid
compared_type(const IdType *type)
{
	return type->type == VARCHAROID ? TEXTOID : type->type;
}

Spellings *
spellings_create(Host *host, const IdType *type)
{
	Spellings *self = NEW_ZEROED(host, Spellings, 1);

	self->host = host;
	self->type =
		lookup_type_cache(compared_type(type), TYPECACHE_EQ_OPR_FINFO | TYPECACHE_HASH_PROC_FINFO);
	self->collation = type->collation;
	self->entries = entries_create(backend_host_context(host), 16, self);
	return self;
}

bool
spellings_serve(const Spellings *self, const IdType *type)
{
	return self->type->type_id == compared_type(type) && self->collation == type->collation;
}

bool
spellings_alike(const IdType *type, const IdType *other)
{
	if (!type->has_spellings && !other->has_spellings)
		return true;
	return compared_type(type) == compared_type(other) && type->collation == other->collation;
}

static Datum
copy_value(Spellings *self, Datum value)
{
	bool by_value = self->type->typbyval;
	int length = self->type->typlen;

	if (by_value)
		return value;
	if (length == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));

	Size size = datumGetSize(value, false, length);

	return PointerGetDatum(
		memcpy(NEW_ARRAY(self->host, char, (int64) size), DatumGetPointer(value), size));
}

int32
spellings_add(Spellings *self, Datum value, int32 spelling, bool *is_new)
{
	Spelled key = {value, spelling};
	uint32 hash = hash_value(self, value);
	Entry *entry = entries_lookup_hash(self->entries, key, hash);

	*is_new = entry == NULL;
	if (entry != NULL)
		return entry->first;

	self->by_value = true;
	entry = entries_lookup_hash(self->entries, key, hash);
	self->by_value = false;

	int32 first = entry != NULL ? entry->first : spelling;
	bool found;

	key.value = entry != NULL ? entry->key.value : copy_value(self, value);
	entries_insert_hash(self->entries, key, hash, &found)->first = first;
	return first;
}
