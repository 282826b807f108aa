/*
 * previous.c
 *	  Pair the groups of a new division with those of an earlier one, largest overlap first.
 */
#include "core/tasks/communities/previous.h"

#include "core/base/numbers.h"
#include "core/base/sort.h"

/* A pair must share this much of its smaller group, or a stray vertex would pass a number on. */
#define LEAST_SHARE 0.25

/*
 * One item for each pair that has vertices in common, with one of them as its index.  The key is
 * the count of all other vertices, so that the largest overlap sorts first.  Returns their count.
 */
static int32_t
list_overlaps(Host *host, int32_t vertices, Components groups, Previous previous, Keyed *items)
{
	int32_t known = 0;
	int32_t count = 0;

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		if (previous.of[v] != NOT_PREVIOUS)
			items[known++] = (Keyed){(uint64_t) previous.of[v] * groups.count + groups.of[v], v};
	}
	sort_keyed(host, items, known);
	for (int32_t i = 0, first = 0; i < known; poll_at(host, i++))
	{
		if (i + 1 < known && items[i + 1].key == items[i].key)
			continue;
		items[count++] = (Keyed){(uint64_t) (vertices - (i + 1 - first)), items[i].index};
		first = i + 1;
	}
	sort_keyed(host, items, count);
	return count;
}

int32_t *
match_previous(Host *host, int32_t vertices, Components groups, Previous previous)
{
	int32_t *match = NEW_ARRAY(host, int32_t, groups.count);

	for (int32_t g = 0; g < groups.count; poll_at(host, g++))
		match[g] = NOT_PREVIOUS;
	if (previous.count == 0)
		return match;

	Host *scope = host->open_scope(host);
	Keyed *overlaps = NEW_ARRAY(scope, Keyed, vertices);
	int32_t count = list_overlaps(scope, vertices, groups, previous, overlaps);
	int32_t *size = NEW_ZEROED(scope, int32_t, previous.count);
	bool *taken = NEW_ZEROED(scope, bool, previous.count);

	for (int32_t v = 0; v < vertices; poll_at(scope, v++))
	{
		if (previous.of[v] != NOT_PREVIOUS)
			size[previous.of[v]]++;
	}
	for (int32_t i = 0; i < count; poll_at(scope, i++))
	{
		int32_t group = groups.of[overlaps[i].index];
		int32_t earlier = previous.of[overlaps[i].index];
		int32_t shared = vertices - (int32_t) overlaps[i].key;

		if (match[group] == NOT_PREVIOUS && !taken[earlier] &&
			shared >= LEAST_SHARE * smaller(groups.size[group], size[earlier]))
		{
			match[group] = earlier;
			taken[earlier] = true;
		}
	}
	scope->close_scope(scope);
	return match;
}
