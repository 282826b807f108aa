/*
 * nearest.c
 *	  The exact nearest neighbours of every row.
 *
 * Each pair is measured once, tile against tile, and offered to both of its rows.
 */
#include "core/tasks/neighbors/nearest.h"

#include "core/base/numbers.h"
#include "core/tasks/neighbors/distance.h"

static inline void
offer(Heaps *heaps, int32_t row, Neighbor neighbor)
{
	if (beats_worst(heaps, row, neighbor))
		heaps_replace_top(heaps, row, neighbor);
}

/* Offer each pair of rows from the two tiles.  Requires tile <= other_tile. */
static void
compare_tiles(Heaps *heaps, const Features *features, DistanceKernel *kernel, int32_t tile,
			  int32_t other_tile)
{
	int32_t end = (int32_t) smaller_count((tile + INT64_C(1)) * TILE_ROWS, features->rows);
	int32_t first = other_tile * TILE_ROWS;
	int32_t count = (int32_t) smaller_count(TILE_ROWS, features->rows - first);
	double distances[TILE_ROWS];

	for (int32_t row = tile * TILE_ROWS; row < end; row++)
	{
		poll_after(heaps->host, &heaps->unpolled, features->used_slots);
		if (!kernel(features, row, first, heaps->reach, distances))
			continue;
		for (int32_t i = row < first ? 0 : row - first + 1; i < count; i++)
		{
			offer(heaps, row, (Neighbor){distances[i], first + i});
			offer(heaps, first + i, (Neighbor){distances[i], row});
		}
	}
}

Neighbor *
find_nearest(Host *host, const Features *features, int32_t k, uint64_t seed, SimdLevel simd)
{
	Heaps heaps = heaps_create(host, features->rows, k, seed);
	DistanceKernel *kernel = choose_distance_kernel(simd);

	/*
	 * Close tiles go first.  Otherwise, where a column grows with the id, each offer would be
	 * nearer than the last and would change the heap.
	 */
	for (int32_t apart = 0; apart < features->tiles; apart++)
	{
		for (int32_t tile = 0; tile + apart < features->tiles; tile++)
			compare_tiles(&heaps, features, kernel, tile, tile + apart);
	}
	return heaps_finish(&heaps);
}

Neighbor *
find_nearest_of(Host *host, const Features *features, const int32_t *rows, int32_t count,
				const bool *is_peer, int32_t k, SimdLevel simd)
{
	DistanceKernel *kernel = choose_distance_kernel(simd);
	Heaps heaps = heaps_create(host, count, k, 0);
	double *reach = NEW_ZEROED(host, double, (int64_t) features->tiles *TILE_ROWS);
	double distances[TILE_ROWS];

	for (int32_t number = 0; number < count; poll_at(host, number++))
		reach[rows[number]] = heaps.reach[number];
	for (int64_t first = 0; first < features->rows; first += TILE_ROWS)
	{
		for (int32_t number = 0; number < count; number++)
		{
			poll_after(host, &heaps.unpolled, features->used_slots);
			if (!kernel(features, rows[number], (int32_t) first, reach, distances))
				continue;
			for (int64_t other = first; other < smaller_count(first + TILE_ROWS, features->rows);
				 other++)
			{
				if (distances[other - first] < heaps.reach[number] && other != rows[number] &&
					(is_peer == NULL || is_peer[other]))
					heaps_replace_top(&heaps, number,
									  (Neighbor){distances[other - first], (int32_t) other});
			}
			reach[rows[number]] = heaps.reach[number];
		}
	}
	host_release(host, reach);
	return heaps_finish(&heaps);
}
