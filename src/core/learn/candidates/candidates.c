/*
 * candidates.c
 *	  The few classes that are worth scoring at each vertex, when there are many.
 */
#include "core/learn/candidates/candidates.h"

Regions
candidate_regions(Host *host, const Candidates *self, bool only_close)
{
	/* Count class k in start[k + 2], so that placing its vertices leaves its start in start[k]. */
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) self->classes + 2);

	for (int32_t v = 0; v < self->vertices; poll_at(host, v++))
	{
		for (int lane = 0; lane < (only_close ? self->close[v] : CANDIDATES); lane++)
			start[self->of[v].class_id[lane] + 2]++;
	}
	for (int32_t k = 0; k < self->classes; poll_at(host, k++))
		start[k + 2] += start[k + 1];

	int32_t *vertex = NEW_ARRAY(host, int32_t, start[self->classes + 1]);

	for (int32_t v = 0; v < self->vertices; poll_at(host, v++))
	{
		for (int lane = 0; lane < (only_close ? self->close[v] : CANDIDATES); lane++)
			vertex[start[self->of[v].class_id[lane] + 1]++] = v;
	}
	return (Regions){start, vertex};
}
