/*
 * twins.c
 *	  Rows that are nearly the same, such as copies or repeated measurements.
 *
 * Known rows have twins if the nearest other known row is much nearer to them than any is to the
 * rows to predict.  Samples show whether that is so, and only then is every row's nearest sought.
 */
#include "core/learn/novelty/peers.h"

#include "core/graph/components.h"
#include "core/base/sort.h"
#include "core/tasks/neighbors/approximate.h"
#include "core/tasks/neighbors/distance.h"
#include "core/learn/attributes/alike.h"

/* Each of two samples of rows is measured against all the known: as many as so much work allows. */
#define MOST_PROBES 200
#define FEWEST_PROBES 50
#define PROBING_WORK 5e8

/* Twins are at most this share of the usual squared distance apart. */
#define TWIN_SHARE 0.5

/* The farthest twins may be beyond those of a sample: by this factor, unless so many more strangers
 * are as near. */
#define BEYOND_SAMPLE 4
#define MORE_STRANGERS 0.03

/* If fewer unknown rows than this have a twin, they are taken to have it by chance. */
#define TWINS_BY_CHANCE 0.25

#define NEIGHBORS 10

struct Nearness
{
	const Features *features;
	SimdLevel simd;
	const double *reach; /* all 0, for the kernel */
};

/* Some rows, and their squared distances to the nearest peer. */
typedef struct Probes
{
	int32_t count;
	Ranked of[MOST_PROBES];
} Probes;

Nearness *
nearness_create(Host *host, const Attributes *attributes, int ignored_column, SimdLevel simd,
				bool *lacks_room)
{
	*lacks_room = (size_t) ((feature_bytes_per_row(attributes) + 32) *
							(attributes->rows + INT64_C(20000))) > host->room(host);
	if (*lacks_room)
		return NULL;

	double *weight = NEW_ARRAY(host, double, attributes->list.count);
	Nearness *self = NEW_ARRAY(host, Nearness, 1);

	for (int64_t a = 0; a < attributes->list.count; a++)
		weight[a] = attributes->list.items[a].column != ignored_column;
	*self = (Nearness){attributes_to_features(host, attributes, weight), simd,
					   NEW_ZEROED(host, double, (int64_t) attributes->rows + TILE_ROWS)};
	return self->features->axes.count + self->features->categories.count > 0 ? self : NULL;
}

static double
squared_distance(const Nearness *self, int32_t row, int32_t other)
{
	double distances[TILE_ROWS];

	choose_distance_kernel(self->simd)(self->features, row, other - other % TILE_ROWS, self->reach,
									   distances);
	return distances[other % TILE_ROWS];
}

bool
keys_mark_twins(Host *host, const Nearness *self, const uint32_t *key)
{
	int32_t rows = self->features->rows;
	Keyed *order = NEW_ARRAY(host, Keyed, rows);
	int32_t steps[2] = {0}; /* to a row with the same key, and to one with the next */
	double sums[2] = {0};
	int32_t pairs[2] = {0};

	for (int32_t row = 0; row < rows; poll_at(host, row++))
		order[row] = (Keyed){
			(uint64_t) key[row] << 32 | (uint32_t) random_next(&(Random){(uint64_t) row}), row};
	sort_keyed(host, order, rows);
	for (int32_t i = 1; i < rows; poll_at(host, i++))
		steps[order[i].key >> 32 != order[i - 1].key >> 32]++;
	for (int32_t i = 1, seen[2] = {0}; i < rows; poll_at(host, i++))
	{
		int differs = order[i].key >> 32 != order[i - 1].key >> 32;

		if (seen[differs]++ % (steps[differs] / MOST_PROBES + 1) > 0)
			continue;
		sums[differs] += squared_distance(self, order[i].index, order[i - 1].index);
		pairs[differs]++;
		host->poll(host);
	}
	host_release(host, order);
	return sums[false] * pairs[true] < TWIN_SHARE * sums[true] * pairs[false];
}

/* Farthest first. */
static Probes
probe(Host *host, const Nearness *self, Standings standings, Standing own)
{
	const Features *features = self->features;
	DistanceKernel *kernel = choose_distance_kernel(self->simd);
	double wanted = clamped(PROBING_WORK / features->rows / (double) features->used_slots,
							FEWEST_PROBES, MOST_PROBES);
	Random random = {own};
	Probes probes = {0};
	int32_t left = 0;
	int64_t work = 0;

	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
		left += standings.of[row] == own;
	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
	{
		if (standings.of[row] == own &&
			random_below(&random, left--) < (int32_t) wanted - probes.count)
			probes.of[probes.count++] = (Ranked){DBL_MAX, row};
	}
	for (int64_t first = 0; first < features->rows; first += TILE_ROWS)
	{
		int32_t peer[TILE_ROWS];
		int peers = 0;
		double distances[TILE_ROWS];

		for (int32_t i = 0; i < smaller_count(TILE_ROWS, features->rows - first); i++)
		{
			peer[peers] = i;
			peers += own == STANDS_UNKNOWN ? standings.of[first + i] != STANDS_UNKNOWN
										   : standings.of[first + i] == STANDS_KNOWN;
		}
		for (Ranked *one = probes.of; peers > 0 && one < probes.of + probes.count; one++)
		{
			kernel(features, one->index, (int32_t) first, self->reach, distances);
			for (int i = 0; i < peers; i++)
			{
				if (distances[peer[i]] < one->value && first + peer[i] != one->index)
					one->value = distances[peer[i]];
			}
			poll_after(host, &work, features->used_slots);
		}
		poll_after(host, &work, TILE_ROWS);
	}
	sort_ranked(host, probes.of, probes.count);
	return probes;
}

static PeerCounts
count_within(const Probes *probes, double reach)
{
	PeerCounts counts = {probes->count, 0};

	for (int32_t i = 0; i < probes->count; i++)
		counts.with_peer += probes->of[i].value <= reach;
	return counts;
}

/* Each known row's key is that of the rows that chains of twins lead to. */
static uint32_t *
link_twins(Host *host, const Nearness *self, Standings standings, double reach, uint64_t seed)
{
	int32_t *parent = components_begin(host, standings.rows);
	int32_t k = (int32_t) smaller_count(NEIGHBORS, standings.rows - 1);
	Neighbor *near = find_near(host, self->features, k, seed, self->simd, &(double){0});

	for (int64_t i = 0; i < (int64_t) standings.rows * k; poll_at(host, i++))
	{
		if (near[i].squared_distance <= reach && standings.of[i / k] != STANDS_UNKNOWN &&
			standings.of[near[i].row] != STANDS_UNKNOWN)
			components_join(parent, (int32_t) (i / k), near[i].row);
	}
	host_release(host, near);
	return (uint32_t *) components_end(host, parent, standings.rows).of;
}

Grouping
group_twins(Host *host, const Nearness *self, Standings standings, double least_gap, uint64_t seed,
			bool *lacks_room)
{
	Probes held_out = probe(host, self, standings, standings.held_out);
	Probes unknown = probe(host, self, standings, STANDS_UNKNOWN);
	double gap = least_gap;
	double reach = 0;

	for (int32_t i = held_out.count - 1;
		 i >= 0 && unknown.count > 0 &&
		 held_out.of[i].value <= TWIN_SHARE * unknown.of[unknown.count / 4].value;
		 i--)
	{
		double found = peer_gap(count_within(&held_out, held_out.of[i].value),
								count_within(&unknown, held_out.of[i].value));

		reach = found > gap ? held_out.of[i].value : reach;
		gap = larger(gap, found);
	}

	/* The search keeps a copy of the features, and about this much for each neighbour. */
	int64_t bytes = standings.rows * (self->features->used_slots * (int64_t) sizeof(double) +
									  INT64_C(40) * NEIGHBORS);

	*lacks_room = gap > least_gap && (size_t) bytes > host->room(host);
	if (gap == least_gap || *lacks_room)
		return (Grouping){0};

	PeerCounts near = count_within(&unknown, reach);
	double by_chance = near.with_peer / near.rows;
	int32_t stranger = (int32_t) larger(near.rows * (1 - MORE_STRANGERS) - near.with_peer - 1, 0);

	reach = larger(reach, smaller(BEYOND_SAMPLE * reach, unknown.of[stranger].value));

	Grouping found = group_by_keys(host, standings, link_twins(host, self, standings, reach, seed));

	found.gap = gap;
	found.share_new = by_chance < TWINS_BY_CHANCE ? 1 : gap / (gap + by_chance);
	return found;
}
