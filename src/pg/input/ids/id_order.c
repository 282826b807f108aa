/*
 * id_order.c
 *	  The order of ids: integers in numeric order, followed by all other ids in byte order.
 */
#include "pg/runtime/compat.h"

#include "core/base/sort.h"
#include "pg/input/ids/id_order.h"

int
compare_ids(Id a, Id b)
{
	if (a.text != NULL && b.text != NULL)
	{
		int order = memcmp(a.text, b.text, Min(a.length, b.length));

		return order != 0 ? order : a.length - b.length;
	}
	if (a.text != NULL || b.text != NULL)
		return a.text != NULL ? 1 : -1;
	return (a.integer > b.integer) - (a.integer < b.integer);
}

static inline Id
id_at(const IdList *ids, int32 position)
{
	return ids->at(ids->map, position);
}

#define SORT_NAME sort_by_comparing
#define SORT_ITEM int32
#define SORT_BEFORE(a, b) (compare_ids(id_at(context, a), id_at(context, b)) < 0)
#include "core/base/sort_template.h"

/* How many bytes all the texts begin with. */
static int32
shared_length(Host *host, const IdList *ids, int32 count)
{
	Id first = {0};

	for (int32 position = 0; position < count; poll_at(host, position++))
	{
		Id id = id_at(ids, position);
		int32 same = 0;

		if (id.text == NULL)
			continue;
		if (first.text == NULL)
			first = id;
		while (same < Min(first.length, id.length) && id.text[same] == first.text[same])
			same++;
		first.length = same;
	}
	return first.length;
}

/* The first eight bytes after those, as a number that sorts as they do. */
static inline uint64
text_key(Id id, int32 shared)
{
	uint64 key = 0;

	for (int32 i = shared; i < shared + 8; i++)
		key = key << 8 | (i < id.length ? (unsigned char) id.text[i] : 0);
	return key;
}

/* A radix sort on the keys settles nearly all of the order, without reading a text at random. */
static void
sort_positions(Host *host, const IdList *ids, Keyed *keyed, int32 count, int32 *order)
{
	sort_keyed(host, keyed, count);
	for (int32 i = 0, first = 0; i < count; poll_at(host, i++))
	{
		order[i] = keyed[i].index;
		if (i + 1 == count || keyed[i + 1].key != keyed[i].key)
		{
			sort_by_comparing(host, order + first, i + 1 - first, ids);
			first = i + 1;
		}
	}
}

int32 *
order_ids(Host *host, IdList list, int32 count, int32 *negatives)
{
	const IdList *ids = &list;
	int32 shared = shared_length(host, ids, count);
	int32 *order = NEW_ARRAY(host, int32, count);
	Keyed *keyed = NEW_ARRAY(host, Keyed, count);
	int32 integers = 0;

	*negatives = 0;
	for (int32 position = 0, first_text = count; position < count; poll_at(host, position++))
	{
		Id id = id_at(ids, position);

		if (id.text != NULL)
			keyed[--first_text] = (Keyed){text_key(id, shared), position};
		else
			keyed[integers++] = (Keyed){(uint64) id.integer ^ (UINT64CONST(1) << 63), position};
		*negatives += id.text == NULL && id.integer < 0;
	}
	sort_positions(host, ids, keyed, integers, order);
	sort_positions(host, ids, keyed + integers, count - integers, order + integers);
	host_release(host, keyed);
	return order;
}
