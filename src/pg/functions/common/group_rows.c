/*
 * group_rows.c
 *	  The rows of the functions that put each vertex in a group.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/group_rows.h"

static int32 *
number_groups(Host *host, int32 vertices, Components groups, PreviousGroups previous)
{
	Keyed *by_size = NEW_ARRAY(host, Keyed, groups.count);
	int32 *number = match_previous(host, vertices, groups, previous.groups);
	int32 last = previous.greatest_number;

	/* Groups of one size stay in the order of their first vertices. */
	for (int32 g = 0; g < groups.count; poll_at(host, g++))
		by_size[g] = (Keyed){(uint64) (vertices - groups.size[g]), g};
	sort_keyed(host, by_size, groups.count);
	for (int32 i = 0; i < groups.count; poll_at(host, i++))
	{
		int32 g = by_size[i].index;

		if (number[g] == NOT_PREVIOUS && last == PG_INT32_MAX)
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
					errmsg("no number is left above those of option \"previous\""),
					errhint("Make its numbers smaller, for example with dense_rank()."));
		number[g] = number[g] == NOT_PREVIOUS ? ++last : previous.number[number[g]];
	}
	return number;
}

void
return_groups(Call *call, const LoadedGraph *loaded, Components groups, PreviousGroups previous)
{
	const int32 *number = number_groups(call->host, loaded->graph->vertices, groups, previous);

	for (int32 v = 0; v < loaded->graph->vertices; v++)
		RETURN_ROW(call, CELL(vertex_text(loaded, v)), INT_CELL(number[groups.of[v]]),
				   INT_CELL(groups.size[groups.of[v]]));
}
