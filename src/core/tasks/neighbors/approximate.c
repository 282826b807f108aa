/*
 * approximate.c
 *	  Nearly all of the nearest neighbours of every row, in nearly linear time.
 *
 * All pairs are measured, but only within small groups of rows that are likely to be close.  Some
 * groups are the leaves of random trees, which halve the rows by which of two random ones they are
 * nearer to.  The others are neighbourhoods, since a neighbour's neighbour is often a neighbour
 * (Dong, Charikar and Li, WWW 2011).  An exact search for a sample of the rows says when to stop.
 */
#include "core/tasks/neighbors/approximate.h"

#include "core/base/numbers.h"
#include "core/base/sort.h"
#include "core/tasks/neighbors/distance.h"

#define USUAL_LEAF 256
#define TREES_PER_ROUND 2
#define MOST_ROUNDS 16
#define SAMPLED_ROWS 256

/* A neighbourhood has about k * k pairs, so beyond this many neighbours only some are compared. */
#define MOST_K_FOR_ALL 16

/* With no more leaves than this, the exact search is as quick. */
#define FEWEST_LEAVES 16

typedef struct Search
{
	Host *host;
	const Features *features;
	DistanceKernel *kernel;
	Heaps heaps;
	Random random;
	int32_t largest_leaf;
	double *by_row; /* the features again, with each row's slots adjacent */
	bool *changed;	/* per row: has it gained a neighbour since its neighbourhood was compared? */

	/* The group that is being measured, with one more tile for the rows that split a tree. */
	Features group;
	double *group_reach;
} Search;

static double *
list_by_row(Host *host, const Features *features)
{
	double *by_row = NEW_ARRAY(host, double, features->rows * features->used_slots);
	int64_t work = 0;

	for (int32_t row = 0; row < features->rows; row++)
	{
		for (int64_t slot = 0; slot < features->used_slots; slot++)
			by_row[row * features->used_slots + slot] = *feature_at(features, row, slot);
		poll_after(host, &work, features->used_slots);
	}
	return by_row;
}

/* Copy these rows into the group, from a place on. */
static void
fill_group(Search *self, const int32_t *rows, int32_t count, int32_t first_place)
{
	int64_t slots = self->features->used_slots;

	for (int32_t i = 0; i < count; i++)
	{
		for (int64_t slot = 0; slot < smaller_count(slots, 32); slot += 8)
			PREFETCH(&self->by_row[rows[i] * slots + slot]);
		PREFETCH(&self->heaps.reach[rows[i]]);
	}
	for (int32_t i = 0; i < count; i++)
	{
		double *place = feature_at(&self->group, first_place + i, 0);

		for (int64_t slot = 0; slot < slots; slot++)
			place[slot * TILE_ROWS] = self->by_row[rows[i] * slots + slot];
		self->group_reach[first_place + i] = self->heaps.reach[rows[i]];
		poll_after(self->host, &self->heaps.unpolled, slots);
	}
}

/* Unlike in the exact search, a pair may meet again. */
static inline void
offer(Search *self, const int32_t *rows, int32_t place, Neighbor neighbor)
{
	Heaps *heaps = &self->heaps;

	if (neighbor.squared_distance > self->group_reach[place] ||
		!beats_worst(heaps, rows[place], neighbor))
		return;
	for (int32_t i = 0; i < heaps->k; i++)
	{
		if (heap_of(heaps, rows[place])[i].row == neighbor.row)
			return;
	}
	heaps_replace_top(heaps, rows[place], neighbor);
	self->group_reach[place] = heaps->reach[rows[place]];
	self->changed[rows[place]] = true;
}

/* Offer each pair of these rows, which are distinct. */
static void
compare_group(Search *self, const int32_t *rows, int32_t count)
{
	double distances[TILE_ROWS];

	fill_group(self, rows, count, 0);
	for (int32_t first = 0; first < count; first += TILE_ROWS)
	{
		int32_t end = (int32_t) smaller_count(first + TILE_ROWS, count);

		for (int32_t own = 0; own < end - 1; own++)
		{
			poll_after(self->host, &self->heaps.unpolled, self->group.used_slots + self->heaps.k);
			if (!self->kernel(&self->group, own, first, self->group_reach, distances))
				continue;
			for (int32_t other = own < first ? first : own + 1; other < end; other++)
			{
				offer(self, rows, own, (Neighbor){distances[other - first], rows[other]});
				offer(self, rows, other, (Neighbor){distances[other - first], rows[own]});
			}
		}
	}
}

/* Thirty-two bits that sort as the numbers do, and nearly as finely as floats. */
static inline uint64_t
sorting_key(double number)
{
	union
	{
		float number;
		uint32_t bits;
	} both = {(float) number};

	return both.bits >> 31 ? ~both.bits : both.bits | UINT32_C(1) << 31;
}

/* Order the rows by how much nearer they are to one random row than to another. */
static void
order_between_two(Search *self, int32_t *rows, int32_t count, Keyed *keyed)
{
	int32_t poles[] = {rows[random_below(&self->random, count)],
					   rows[random_below(&self->random, count)]};
	double distances[2][TILE_ROWS];

	fill_group(self, poles, 2, TILE_ROWS);
	for (int64_t first = 0; first < count; first += TILE_ROWS)
	{
		int32_t size = (int32_t) smaller_count(TILE_ROWS, count - first);

		fill_group(self, rows + first, size, 0);
		for (int pole = 0; pole < 2; pole++)
			self->kernel(&self->group, TILE_ROWS + pole, 0, self->group_reach, distances[pole]);
		for (int32_t i = 0; i < size; i++)
			keyed[first + i] =
				(Keyed){sorting_key(distances[0][i] - distances[1][i]), rows[first + i]};
	}
	sort_keyed(self->host, keyed, count);
	for (int32_t i = 0; i < count; poll_at(self->host, i++))
		rows[i] = keyed[i].index;
}

static void
search_tree(Search *self, int32_t *rows, int32_t count, Keyed *keyed)
{
	if (count <= self->largest_leaf)
	{
		compare_group(self, rows, count);
		return;
	}
	order_between_two(self, rows, count, keyed);
	search_tree(self, rows, count / 2, keyed);
	search_tree(self, rows + count / 2, count - count / 2, keyed);
}

/* The sorts keep ties in order, so shuffling first divides equal rows anew in each tree. */
static void
search_trees(Search *self)
{
	int32_t count = self->features->rows;
	int32_t *rows = NEW_ARRAY(self->host, int32_t, count);
	Keyed *keyed = NEW_ARRAY(self->host, Keyed, count);

	for (int32_t row = 0; row < count; poll_at(self->host, row++))
		rows[row] = row;
	for (int tree = 0; tree < TREES_PER_ROUND; tree++)
	{
		random_shuffle(self->host, &self->random, rows, count);
		search_tree(self, rows, count, keyed);
	}
	host_release(self->host, keyed);
	host_release(self->host, rows);
}

/* For each row, a random "width" of the rows that have it as a neighbour.  Counts them all. */
static int32_t *
sample_choosers(Search *self, int32_t width, int32_t *counts)
{
	const Heaps *heaps = &self->heaps;
	int32_t *choosers = NEW_ZEROED(self->host, int32_t, (int64_t) heaps->rows * width);

	for (int64_t i = 0; i < (int64_t) heaps->rows * heaps->k; poll_at(self->host, i++))
	{
		int32_t chosen = heaps->items[i].row;
		int32_t before = counts[chosen]++;
		int32_t place = before < width ? before : random_below(&self->random, before + 1);

		if (place < width)
			choosers[(int64_t) chosen * width + place] = (int32_t) (i / heaps->k);
	}
	return choosers;
}

/* A row's neighbourhood is its neighbours and some of its choosers, in a whole number of tiles. */
static void
search_neighborhoods(Search *self)
{
	const Heaps *heaps = &self->heaps;
	int32_t k = heaps->k;
	int32_t width = (2 * k + TILE_ROWS - 1) / TILE_ROWS * TILE_ROWS - k;
	int32_t *counts = NEW_ZEROED(self->host, int32_t, heaps->rows);
	int32_t *choosers = sample_choosers(self, width, counts);
	int32_t *rows = NEW_ARRAY(self->host, int32_t, k + width);

	for (int32_t row = 0; row < heaps->rows; poll_at(self->host, row++))
	{
		int32_t count = k;
		bool changed = self->changed[row];

		if (k > MOST_K_FOR_ALL &&
			random_fraction(&self->random) > squared(MOST_K_FOR_ALL / (double) k))
			continue;
		for (int32_t i = 0; i < k; i++)
			rows[i] = heap_of(heaps, row)[i].row;
		for (int32_t i = 0; i < smaller_count(counts[row], width); i++)
		{
			int32_t seen = 0;

			rows[count] = choosers[(int64_t) row * width + i];
			changed |= self->changed[rows[count]];
			while (rows[seen] != rows[count])
				seen++;
			count += seen == count;
		}
		self->changed[row] = false;
		if (changed)
			compare_group(self, rows, count);
		poll_after(self->host, &self->heaps.unpolled, (int64_t) k * width);
	}
	host_release(self->host, rows);
	host_release(self->host, choosers);
	host_release(self->host, counts);
}

static inline int32_t
sampled_row(const Search *self, int32_t number)
{
	return (int32_t) ((int64_t) number * self->features->rows / SAMPLED_ROWS);
}

static const Neighbor *
search_sample(const Search *self, SimdLevel simd)
{
	int32_t rows[SAMPLED_ROWS];

	for (int32_t number = 0; number < SAMPLED_ROWS; number++)
		rows[number] = sampled_row(self, number);
	return find_nearest_of(self->host, self->features, rows, SAMPLED_ROWS, NULL, self->heaps.k,
						   simd);
}

/* A neighbour is a true one if it is no further than the true kth, so ties are all as good. */
static double
measure_recall(const Search *self, const Neighbor *exact)
{
	int64_t k = self->heaps.k;
	double found = 0;

	for (int32_t number = 0; number < SAMPLED_ROWS; number++)
	{
		const Neighbor *heap = heap_of(&self->heaps, sampled_row(self, number));

		for (int32_t i = 0; i < k; i++)
			found += heap[i].squared_distance <= exact[(number + 1) * k - 1].squared_distance;
	}
	return found / SAMPLED_ROWS / (double) k;
}

Neighbor *
find_near(Host *host, const Features *features, int32_t k, uint64_t seed, SimdLevel simd,
		  double *recall)
{
	/* A leaf has at least half of this, which fills its rows' heaps. */
	int64_t largest_leaf = larger_count(USUAL_LEAF, INT64_C(8) * k);

	*recall = 1;

	/* Finding out which neighbours a row has already takes about k * k steps. */
	if (features->rows <= larger_count(FEWEST_LEAVES * largest_leaf, (int64_t) k * k))
		return find_nearest(host, features, k, seed, simd);

	Host *scope = host->open_scope(host);
	int64_t places = largest_leaf + TILE_ROWS;
	Search self = {
		.host = scope,
		.features = features,
		.kernel = choose_distance_kernel(simd),
		.heaps = heaps_create(host, features->rows, k, seed),
		.random = {~seed},
		.largest_leaf = (int32_t) largest_leaf,
		.by_row = list_by_row(scope, features),
		.changed = NEW_ZEROED(scope, bool, features->rows),
		.group = *features,
		.group_reach = NEW_ZEROED(scope, double, places),
	};
	const Neighbor *exact = search_sample(&self, simd);

	self.group.values = NEW_ZEROED(scope, double, places * features->slots);
	*recall = 0;
	for (int round = 0; round < MOST_ROUNDS && *recall < AIMED_RECALL; round++)
	{
		search_trees(&self);
		search_neighborhoods(&self);
		*recall = measure_recall(&self, exact);
	}
	scope->close_scope(scope);
	return heaps_finish(&self.heaps);
}
