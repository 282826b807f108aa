/*
 * spellings.c
 *	  Find the ids that print differently although their type calls them equal.
 *
 * A hash table has a slot per spelling, under the type's own hash of its value.  So the spellings
 * of one value lie together, and the type's equality is needed only when a new one joins them.
 * That is rare, so no value is kept: it is read again from its text.
 */
#include "pg/runtime/compat.h"

#include "utils/typcache.h"

#include "pg/input/ids/spellings.h"
#include "pg/runtime/backend_host.h"

typedef struct SpellingSlot
{
	int32 token;
	int32 first; /* the token of the first spelling of an equal value */
	uint32 hash;
	char status;
} SpellingSlot;

struct Spellings
{
	Host *host; /* first, for hash_template.h */
	IdList ids;
	TypeCacheEntry *type;
	Oid collation;
	struct slots_hash *slots;
	const Datum *sought; /* the value that the running lookup matches; NULL to match the token */
};

static bool
slot_matches(Spellings *self, int32 token, int32 sought_token)
{
	if (self->sought == NULL)
		return token == sought_token;

	Datum value = id_parse(id_to_cstring(self->ids.at(self->ids.map, token)), self->type->type_id);

	return DatumGetBool(
		FunctionCall2Coll(&self->type->eq_opr_finfo, self->collation, value, *self->sought));
}

#define SH_ELEMENT_TYPE SpellingSlot
#define SH_KEY_TYPE int32
#define SH_KEY token
#define SH_HASH_KEY(table, key) 0 /* every call passes the hash */
#define SH_EQUAL(table, a, b) slot_matches((table)->private_data, a, b)
#include "pg/input/ids/hash_template.h"

/* PostgreSQL compares varchar as text. */
static Oid
compared_type(const IdType *type)
{
	return type->type == VARCHAROID ? TEXTOID : type->type;
}

Spellings *
spellings_create(Host *host, IdList ids, const IdType *type)
{
	Spellings *self = NEW_ZEROED(host, Spellings, 1);

	self->host = host;
	self->ids = ids;
	self->type =
		lookup_type_cache(compared_type(type), TYPECACHE_EQ_OPR_FINFO | TYPECACHE_HASH_PROC_FINFO);
	self->collation = type->collation;
	self->slots = slots_create(backend_host_context(host), 16, self);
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

int32
spellings_add(Spellings *self, Datum value, int32 token, bool *is_new)
{
	uint32 hash =
		DatumGetUInt32(FunctionCall1Coll(&self->type->hash_proc_finfo, self->collation, value));
	SpellingSlot *slot = slots_lookup_hash(self->slots, token, hash);

	*is_new = slot == NULL;
	if (slot != NULL)
		return slot->first;

	self->sought = &value;
	slot = slots_lookup_hash(self->slots, token, hash);
	self->sought = NULL;

	int32 first = slot != NULL ? slot->first : token;
	bool found;

	slots_insert_hash(self->slots, token, hash, &found)->first = first;
	return first;
}
