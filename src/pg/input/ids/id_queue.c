/*
 * id_queue.c
 *	  Add ids to a map many at a time, so that their cache misses overlap.
 *
 * Finding an id reads its slot, then its entry, then its text.  In a large map each read misses the
 * cache, and one id at a time they take most of a load.
 */
#include "pg/runtime/compat.h"

#include "pg/input/ids/id_queue.h"
#include "pg/input/ids/uuid_index.h"

/* A longer text goes straight to the map. */
#define LONGEST_QUEUED 64

/* No token of a map is this low. */
#define FIRST_PROVISIONAL PG_INT32_MIN
StaticAssertDecl(FIRST_PROVISIONAL + MOST_AT_ONCE < -MAX_IDS,
				 "provisional tokens must be distinct");

struct IdQueue
{
	Host *host;
	IdMap *map;
	UuidIndex *uuid_index; /* NULL unless the queue holds uuids */

	/* The last one that was queued stays in its place until that is needed again. */
	int count;
	int last; /* -1 if there is none yet */
	int32 last_token;
	pg_uuid_t uuids[MOST_AT_ONCE];
	Id ids[MOST_AT_ONCE];
	char texts[MOST_AT_ONCE][LONGEST_QUEUED];

	int32 positions[MOST_AT_ONCE]; /* in the map, after id_queue_empty() */
};

IdQueue *
id_queue_create(Host *host, IdMap *map, const IdType *usual_type)
{
	IdQueue *self = NEW_ZEROED(host, IdQueue, 1);

	self->host = host;
	self->map = map;
	self->uuid_index = usual_type->type == UUIDOID ? uuid_index_create(host, map) : NULL;
	self->last = -1;
	return self;
}

void
id_queue_release(IdQueue *self)
{
	if (self != NULL && self->uuid_index != NULL)
		uuid_index_release(self->uuid_index);
	if (self != NULL)
		host_release(self->host, self);
}

static inline int32
take_place(IdQueue *self)
{
	self->last = self->count++;
	return self->last_token = FIRST_PROVISIONAL + self->last;
}

int32
id_queue_add_value(IdQueue *self, IdType *type, Datum value)
{
	if (type->has_spellings || id_queue_is_full(self) ||
		(self->uuid_index != NULL && type->type != UUIDOID))
		return id_map_add_value(self->map, type, value);
	if (self->uuid_index != NULL)
	{
		if (self->last >= 0 &&
			memcmp(DatumGetUUIDP(value), &self->uuids[self->last], UUID_LEN) == 0)
			return self->last_token;
		self->uuids[self->count] = *DatumGetUUIDP(value);
		return take_place(self);
	}

	Id id = id_from_datum(type, value);

	if (is_own_token(id) || id.length > LONGEST_QUEUED)
		return id_map_add(self->map, id);
	if (self->last >= 0 && ids_are_equal(id, self->ids[self->last]))
		return self->last_token;
	if (id.text != NULL)
		id.text = memcpy(self->texts[self->count], id.text, id.length);
	self->ids[self->count] = id;
	return take_place(self);
}

bool
id_queue_is_full(const IdQueue *self)
{
	return self->count == MOST_AT_ONCE;
}

void
id_queue_empty(IdQueue *self)
{
	if (self->uuid_index != NULL)
		uuid_index_intern_many(self->uuid_index, self->uuids, self->count, self->positions);
	else
		id_map_intern_many(self->map, self->ids, self->count, self->positions);
	self->count = 0;
	id_queue_settle(self, &self->last_token, &(int64){0}, 1);
}

void
id_queue_settle(const IdQueue *self, int32 *tokens, int64 *settled, int64 count)
{
	for (int64 i = *settled; i < count; poll_at(self->host, i++))
	{
		if (tokens[i] < FIRST_PROVISIONAL + MOST_AT_ONCE)
			tokens[i] = ~self->positions[tokens[i] - FIRST_PROVISIONAL];
	}
	*settled = count;
}
