/*
 * group_rows.c
 *	  The rows of the functions that put each vertex in a group.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/group_rows.h"

void
return_groups(Call *call, const LoadedGraph *loaded, Components groups)
{
	Host *host = call->host;
	Keyed *by_size = NEW_ARRAY(host, Keyed, groups.count);
	int32 *number = NEW_ARRAY(host, int32, groups.count);

	/* Groups of one size stay in the order of their first vertices. */
	for (int32 g = 0; g < groups.count; poll_at(host, g++))
		by_size[g] = (Keyed){(uint64) (loaded->graph->vertices - groups.size[g]), g};
	sort_keyed(host, by_size, groups.count);
	for (int32 i = 0; i < groups.count; poll_at(host, i++))
		number[by_size[i].index] = i + 1;
	for (int32 v = 0; v < loaded->graph->vertices; v++)
	{
		call_begin_row(call);

		Datum values[] = {vertex_text(loaded, v), Int32GetDatum(number[groups.of[v]]),
						  Int32GetDatum(groups.size[groups.of[v]])};

		call_end_row(call, values, NULL, lengthof(values));
	}
}
