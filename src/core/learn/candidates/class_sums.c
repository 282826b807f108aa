/*
 * class_sums.c
 *	  Sums over the edges, when each vertex has classes of its own in its lanes.
 */
#include "core/learn/candidates/class_sums.h"

/* Only a giant edge must poll. */
ALWAYS_INLINE void
sum_by_class(ClassSums self, const int32_t *member, const uint8_t *role, int32_t size, float factor,
			 EdgeSum kind, bool polls)
{
	float *restrict total = self.total;
	int32_t sources = 0;

	for (int32_t i = 0; i < size; polls ? poll_at(self.host, i) : (void) 0, i++)
	{
		const int32_t *class_id = self.candidates[member[i]].class_id;
		const Lanes *given = &self.pairs[member[i]].given;

		PREFETCH(&self.pairs[member[i + STRIP_LOOKAHEAD]]);
		if (!(role_at(role, i) & ROLE_SOURCE))
			continue;
		sources++;
		UNROLL_LANES
		for (int lane = 0; lane < CANDIDATES; lane++)
			total[class_id[lane]] += LANE(*given, lane);
	}
	factor /= kind == EDGE_MEAN ? (float) sources : 1;
	for (int32_t i = 0; i < size; polls ? poll_at(self.host, i) : (void) 0, i++)
	{
		const int32_t *class_id = self.candidates[member[i]].class_id;
		LanePair *pair = &self.pairs[member[i]];
		Lanes offer;

		PREFETCH(&self.candidates[member[i + STRIP_LOOKAHEAD]]);
		if (!(role_at(role, i) & ROLE_TARGET))
			continue;
		UNROLL_LANES
		for (int lane = 0; lane < CANDIDATES; lane++)
			LANE(offer, lane) = offer_of(
				kind == EDGE_MEAN ? EDGE_TOTAL : kind, total[class_id[lane]],
				role_at(role, i) & ROLE_SOURCE ? LANE(pair->given, lane) : 0, 1 / (float) sources);
		pair->sum = lanes_plus(pair->sum, lanes_scaled(offer, factor));
	}
	for (int32_t i = 0; i < size; polls ? poll_at(self.host, i) : (void) 0, i++)
	{
		const int32_t *class_id = self.candidates[member[i]].class_id;

		UNROLL_LANES
		for (int lane = 0; lane < CANDIDATES; lane++)
			total[class_id[lane]] = 0;
	}
}

ALWAYS_INLINE void
sum_strips_by_class(ClassSums self, const EdgeStrips *edges, float factor, EdgeSum kind)
{
	int64_t work = 0;

	for (const Strip *strip = edges->strips; strip < edges->strips + edges->count; strip++)
	{
		for (int64_t e = 0, first = strip->first_member; e < strip->edges;
			 e++, first += strip->size)
		{
			float own = factor * (edges->weight != NULL ? edges->weight[strip->first_edge + e] : 1);
			const uint8_t *role =
				edges->role != NULL && kind != EDGE_TOTAL_BOTH_WAYS ? edges->role + first : NULL;

			if (role == NULL && strip->size < POLL_INTERVAL)
				sum_by_class(self, edges->member + first, NULL, strip->size, own, kind, false);
			else
				sum_by_class(self, edges->member + first, role, strip->size, own, kind, true);
		}
		poll_after(self.host, &work, (int64_t) strip->edges * strip->size);
	}
}

/* Most passes are of means, which therefore get a copy of their own. */
void
sum_edges_by_class(ClassSums sums, const EdgeStrips *edges, float factor, EdgeSum kind)
{
	if (kind == EDGE_MEAN)
		sum_strips_by_class(sums, edges, factor, EDGE_MEAN);
	else
		sum_strips_by_class(sums, edges, factor, kind);
}
