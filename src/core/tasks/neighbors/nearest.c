/*
 * nearest.c
 *	  The exact nearest neighbours of every row.
 *
 * Each pair is measured once, tile against tile, and offered to both of its rows.  A row keeps its
 * best k in a heap with the worst on top.  Its order of the other rows is total, so the result
 * does not depend on the order of the offers.
 */
#include "core/tasks/neighbors/nearest.h"

#include "core/tasks/neighbors/distance.h"
#include "core/base/numbers.h"
#include "core/base/random.h"

typedef struct NeighborSearch
{
	Host *host;
	const Features *features;
	DistanceKernel *kernel;
	int32_t k;
	uint64_t salt;
	Neighbor *heaps;
	double *reach; /* per row, the squared distance on top of its heap */
	int64_t unpolled;
} NeighborSearch;

/*
 * A random key that breaks ties in distance, different for every pair.  If all rows shared one
 * order, a few among many equal rows would become the neighbours of all the others.
 */
static inline uint64_t
tie_key(const NeighborSearch *search, int32_t row, int32_t other)
{
	Random random = {search->salt + ((uint64_t) row << 32 | (uint32_t) other)};

	return random_next(&random);
}

static inline bool
is_nearer(const NeighborSearch *search, int32_t row, Neighbor a, Neighbor b)
{
	if (a.squared_distance != b.squared_distance)
		return a.squared_distance < b.squared_distance;
	return tie_key(search, row, a.row) < tie_key(search, row, b.row);
}

static inline Neighbor *
heap_of(const NeighborSearch *search, int32_t row)
{
	return search->heaps + (int64_t) row * search->k;
}

static void
replace_top(NeighborSearch *search, int32_t row, int32_t size, Neighbor neighbor)
{
	Neighbor *heap = heap_of(search, row);
	int64_t hole = 0;

	for (int64_t child = 1; child < size; child = 2 * hole + 1)
	{
		if (child + 1 < size && is_nearer(search, row, heap[child], heap[child + 1]))
			child++;
		if (!is_nearer(search, row, neighbor, heap[child]))
			break;
		heap[hole] = heap[child];
		hole = child;
		search->unpolled++;
	}
	heap[hole] = neighbor;
	search->reach[row] = heap[0].squared_distance;
}

static inline void
offer(NeighborSearch *search, int32_t row, Neighbor neighbor)
{
	if (neighbor.squared_distance <= search->reach[row] &&
		is_nearer(search, row, neighbor, heap_of(search, row)[0]))
		replace_top(search, row, search->k, neighbor);
}

/* Offer each pair of rows from the two tiles.  Requires tile <= other_tile. */
static void
compare_tiles(NeighborSearch *search, int32_t tile, int32_t other_tile)
{
	const Features *features = search->features;
	int32_t end = (int32_t) smaller_count((tile + INT64_C(1)) * TILE_ROWS, features->rows);
	int32_t first = other_tile * TILE_ROWS;
	int32_t count = (int32_t) smaller_count(TILE_ROWS, features->rows - first);
	double distances[TILE_ROWS];

	for (int32_t row = tile * TILE_ROWS; row < end; row++)
	{
		poll_after(search->host, &search->unpolled, features->used_slots);
		if (!search->kernel(features, row, first, search->reach, distances))
			continue;
		for (int32_t i = row < first ? 0 : row - first + 1; i < count; i++)
		{
			offer(search, row, (Neighbor){distances[i], first + i});
			offer(search, first + i, (Neighbor){distances[i], row});
		}
	}
}

static void
sort_heap(NeighborSearch *search, int32_t row)
{
	Neighbor *heap = heap_of(search, row);

	for (int32_t last = search->k - 1; last > 0; last--)
	{
		Neighbor farthest = heap[0];

		replace_top(search, row, last, heap[last]);
		heap[last] = farthest;
		poll_after(search->host, &search->unpolled, 1);
	}
}

Neighbor *
find_nearest(Host *host, const Features *features, int32_t k, uint64_t seed, SimdLevel simd)
{
	NeighborSearch search = {
		.host = host,
		.features = features,
		.kernel = choose_distance_kernel(simd),
		.k = k,
		.salt = random_next(&(Random){seed}),
		.heaps = NEW_ARRAY(host, Neighbor, (int64_t) features->rows * k),
		.reach = NEW_ZEROED(host, double, (int64_t) features->tiles *TILE_ROWS),
	};

	for (int32_t row = 0; row < features->rows; row++)
	{
		search.reach[row] = INFINITY;
		for (int32_t i = 0; i < k; i++)
		{
			heap_of(&search, row)[i] = (Neighbor){INFINITY, row};
			poll_after(host, &search.unpolled, 1);
		}
	}

	/*
	 * Close tiles go first.  Otherwise, where a column grows with the id, each offer would be
	 * nearer than the last and would change the heap.
	 */
	for (int32_t apart = 0; apart < features->tiles; apart++)
	{
		for (int32_t tile = 0; tile + apart < features->tiles; tile++)
			compare_tiles(&search, tile, tile + apart);
	}
	for (int32_t row = 0; row < features->rows; row++)
		sort_heap(&search, row);
	host_release(host, search.reach);
	return search.heaps;
}
