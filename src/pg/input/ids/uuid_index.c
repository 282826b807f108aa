/*
 * uuid_index.c
 *	  Find uuids in a map by their 16 bytes, without printing them.
 */
#include "pg/runtime/compat.h"

#include "port/pg_bswap.h"

#include "core/base/random.h"
#include "pg/input/ids/uuid_index.h"
#include "pg/runtime/backend_host.h"

#define UUID_TEXT_LENGTH 36

/* The index only saves time, so it is dropped unless free memory is this many times its size. */
#define ROOM_NEEDED 16

/* It is also dropped if the first so many uuids all differ, since then it finds nothing. */
#define TRIAL_LOOKUPS 20000

typedef struct Slot
{
	pg_uuid_t uuid;
	int32 position;
	uint32 hash;
	char status;
} Slot;

struct UuidIndex
{
	Host *host; /* first, for hash_template.h */
	IdMap *map;
	struct slots_hash *slots; /* NULL once it has gone */
	int64 lookups;
};

static inline uint32
hash_uuid(const pg_uuid_t *uuid)
{
	uint64 halves[2];

	memcpy(halves, uuid, sizeof(halves));
	return (uint32) random_next(&(Random){halves[0] ^ random_next(&(Random){halves[1]})});
}

#define SH_ELEMENT_TYPE Slot
#define SH_KEY_TYPE pg_uuid_t
#define SH_KEY uuid
#define SH_HASH_KEY(table, key) hash_uuid(&(key))
#define SH_EQUAL(table, a, b) (memcmp(&(a), &(b), sizeof(pg_uuid_t)) == 0)
#include "pg/input/ids/hash_template.h"

UuidIndex *
uuid_index_create(Host *host, IdMap *map)
{
	UuidIndex *self = NEW_ARRAY(host, UuidIndex, 1);

	*self = (UuidIndex){.host = host, .map = map};
	self->slots = slots_create(backend_host_context(host), 16, self);
	return self;
}

void
uuid_index_release(UuidIndex *self)
{
	if (self->slots != NULL)
		slots_destroy(self->slots);
	self->slots = NULL;
}

/* The eight hexadecimal digits of four bytes, all at once. */
static inline void
print_hex(const unsigned char *bytes, char *text)
{
	uint64 digits =
		(uint64) bytes[0] << 48 | (uint64) bytes[1] << 32 | (uint64) bytes[2] << 16 | bytes[3];

	digits = (digits << 4 | digits) & UINT64CONST(0x0f0f0f0f0f0f0f0f);

	uint64 letters =
		(digits + UINT64CONST(0x0606060606060606)) >> 4 & UINT64CONST(0x0101010101010101);

	digits = pg_hton64(digits + UINT64CONST(0x3030303030303030) + letters * ('a' - '0' - 10));
	memcpy(text, &digits, sizeof(digits));
}

/* As uuid_out(), which takes longer than all the rest of a load. */
static inline Id
print_uuid(const pg_uuid_t *uuid, char *text)
{
	char middle[16];

	print_hex(uuid->data, text);
	print_hex(uuid->data + 4, middle);
	print_hex(uuid->data + 8, middle + 8);
	for (int group = 0; group < 4; group++)
	{
		text[8 + 5 * group] = '-';
		memcpy(text + 9 + 5 * group, middle + 4 * group, 4);
	}
	print_hex(uuid->data + 12, text + 28);
	return (Id){text, .length = UUID_TEXT_LENGTH};
}

static bool
is_worth_keeping(const UuidIndex *self)
{
	return self->host->room(self->host) / ROOM_NEEDED / sizeof(Slot) >
			   self->slots->size + MOST_AT_ONCE &&
		   (self->lookups < TRIAL_LOOKUPS || self->lookups > self->slots->members);
}

void
uuid_index_intern_many(UuidIndex *self, const pg_uuid_t *uuids, int count, int32 *positions)
{
	uint32 hashes[MOST_AT_ONCE];
	char texts[MOST_AT_ONCE][UUID_TEXT_LENGTH];
	Id unknown[MOST_AT_ONCE];
	int32 found[MOST_AT_ONCE];
	int unknown_count = 0;

	if (self->slots != NULL && !is_worth_keeping(self))
		uuid_index_release(self);

	slots_hash *slots = self->slots;

	/* A lookup that fails reads on to an empty slot, which in a fuller table is far off. */
	if (slots != NULL && slots->members > slots->size / 2)
		slots_grow(slots, 2 * slots->size);
	for (int i = 0; slots != NULL && i < count; i++)
	{
		hashes[i] = hash_uuid(&uuids[i]);
		PREFETCH(&slots->data[hashes[i] & slots->sizemask]);
		PREFETCH(&slots->data[(hashes[i] + 2) & slots->sizemask]);
	}
	for (int i = 0; i < count; i++)
	{
		const Slot *slot = slots != NULL ? slots_lookup_hash(slots, uuids[i], hashes[i]) : NULL;

		positions[i] = slot != NULL ? slot->position : -1;
		if (slot == NULL)
			unknown[unknown_count++] = print_uuid(&uuids[i], texts[i]);
	}
	id_map_intern_many(self->map, unknown, unknown_count, found);
	for (int i = 0, next = 0; i < count; i++)
	{
		if (positions[i] >= 0)
			continue;
		positions[i] = found[next++];
		if (slots != NULL)
			slots_insert_hash(slots, uuids[i], hashes[i], &(bool){false})->position = positions[i];
	}
	self->lookups += count;
}
