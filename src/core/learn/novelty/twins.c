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

/* Each of two samples of rows is measured against all the known: as many as so much work allows. */
#define MOST_PROBES 200
#define FEWEST_PROBES 50
#define PROBING_WORK 5e8

/* Twins are at most this share of the usual squared distance apart. */
#define TWIN_SHARE 0.5

/*
 * The farthest twins may be beyond those of a sample: by this factor, unless so many more strangers
 * are as near.
 */
#define BEYOND_SAMPLE 4
#define MORE_STRANGERS 0.03

#define LEARNING_ROUNDS 2
#define NEIGHBORS 10

/* Some rows with their nearest peers, and the squared distances to those, the farthest first. */
typedef struct Probes
{
	int32_t count;
	RowPair pair[MOST_PROBES];
	Ranked of[MOST_PROBES];
} Probes;

/* The distance within which held-out rows have a peer most unlike the unknown rows. */
typedef struct Contrast
{
	Probes held_out;
	Probes unknown;
	double gap;
	double reach;
} Contrast;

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
		sums[differs] += squared_distance(self, (RowPair){order[i].index, order[i - 1].index});
		pairs[differs]++;
		host->poll(host);
	}
	host_release(host, order);
	return sums[false] * pairs[true] < TWIN_SHARE * sums[true] * pairs[false];
}

static Probes
probe(Host *host, const Nearness *self, Standings standings, Standing own)
{
	const Features *features = self->features;
	double wanted = clamped(PROBING_WORK / features->rows / (double) features->used_slots,
							FEWEST_PROBES, MOST_PROBES);
	bool *is_peer = NEW_ARRAY(host, bool, features->rows);
	Random random = {own};
	int32_t rows[MOST_PROBES];
	Probes probes = {0};
	int32_t left = 0;

	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
	{
		is_peer[row] = own == STANDS_UNKNOWN ? standings.of[row] != STANDS_UNKNOWN
											 : standings.of[row] == STANDS_KNOWN;
		left += standings.of[row] == own;
	}
	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
	{
		if (standings.of[row] == own &&
			random_below(&random, left--) < (int32_t) wanted - probes.count)
			rows[probes.count++] = row;
	}

	const Neighbor *nearest =
		find_nearest_of(host, features, rows, probes.count, is_peer, 1, self->simd);

	for (int32_t i = 0; i < probes.count; i++)
	{
		probes.pair[i] = (RowPair){rows[i], nearest[i].row};
		probes.of[i] = (Ranked){nearest[i].squared_distance, i};
	}
	sort_ranked(host, probes.of, probes.count);
	host_release(host, is_peer);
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

static Contrast
find_contrast(Host *host, const Nearness *nearness, Standings standings)
{
	Contrast self = {probe(host, nearness, standings, standings.held_out),
					 .unknown = probe(host, nearness, standings, STANDS_UNKNOWN)};
	double farthest = smaller(TWIN_SHARE * self.unknown.of[self.unknown.count / 4].value, DBL_MAX);

	for (int32_t i = self.held_out.count - 1; i >= 0 && self.held_out.of[i].value <= farthest; i--)
	{
		double reach = self.held_out.of[i].value;
		double gap =
			peer_gap(count_within(&self.held_out, reach), count_within(&self.unknown, reach));

		self.reach = gap > self.gap ? reach : self.reach;
		self.gap = larger(self.gap, gap);
	}
	return self;
}

static void
learn_from_twins(Nearness *nearness, const Contrast *contrast)
{
	RowPair twins[MOST_PROBES];
	int32_t count = 0;

	for (const Ranked *one = contrast->held_out.of;
		 one < contrast->held_out.of + contrast->held_out.count; one++)
	{
		twins[count] = contrast->held_out.pair[one->index];
		count += one->value <= contrast->reach;
	}
	nearness_learn(nearness, twins, count);
}

Grouping
group_twins(Host *host, Nearness *self, Standings standings, double least_gap, uint64_t seed,
			bool *lacks_room)
{
	Contrast contrast = find_contrast(host, self, standings);

	if (contrast.gap == 0 && nearness_ignore_coarse(self))
		contrast = find_contrast(host, self, standings);
	for (int round = 0; round < LEARNING_ROUNDS && contrast.reach > 0; round++)
	{
		learn_from_twins(self, &contrast);
		contrast = find_contrast(host, self, standings);
	}

	const Probes *unknown = &contrast.unknown;
	double gap = contrast.gap;
	double reach = contrast.reach;

	/* The search keeps a copy of the features, and about this much for each neighbour. */
	int64_t bytes = standings.rows * (self->features->used_slots * (int64_t) sizeof(double) +
									  INT64_C(40) * NEIGHBORS);

	*lacks_room = gap > least_gap && (size_t) bytes > host->room(host);
	if (gap <= least_gap || *lacks_room)
		return (Grouping){0};

	PeerCounts near = count_within(unknown, reach);
	int32_t stranger = (int32_t) larger(near.rows * (1 - MORE_STRANGERS) - near.with_peer - 1, 0);

	reach = larger(reach, smaller(BEYOND_SAMPLE * reach, unknown->of[stranger].value));

	Grouping found = group_by_keys(host, standings, link_twins(host, self, standings, reach, seed));

	found.gap = gap;

	/* An unknown row that is as near may be so by chance, and then does not share the answer. */
	found.share_new = 1;
	return found;
}
