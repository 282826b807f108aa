/*
 * moves.c
 *	  Move nodes, one at a time, to the groups where they add most to the modularity.
 *
 * Joining a group is worth 2 * the node's volume / the total volume, times
 *
 *		the share of the node's volume that ties it to the group
 *		- resolution * the group's volume / the total volume.
 *
 * The second term is the tie that chance would give.  So what speaks against a move is the node's
 * tie to its own group, and its chance tie to the other.
 */
#include "core/tasks/communities/moves.h"

#include "core/tasks/communities/crowds.h"
#include "core/base/numbers.h"

/* The links hold ties only as floats, so a move must gain more than this share of them. */
#define LEAST_GAIN 2e-7

/*
 * A move that gains this share of what speaks against it is made at any price.  Otherwise small
 * groups, whose gains are all small, could never split or merge.
 */
#define DECISIVE_SHARE 0.5

/* The passes end once one raises the modularity by less than this. */
#define LEAST_RISE 1e-4

/* With more nodes than this, their groups are worth prefetching. */
#define CACHED_NODES 200000

/* The random order takes so many adjacent nodes at a time, since their data lie together. */
#define NODES_PER_BLOCK 2048

#define LINKS_AHEAD 8
#define NO_GROUP (-1)

struct Mover
{
	Host *host;
	const Level *level;
	Links links;
	Crowds crowds;
	MoveRules rules;
	int32_t *order;
	int64_t unpolled;

	/* Per group. */
	double *volume;
	int32_t *size;

	/* The node in hand: its tie to each group, and the groups for which that is not 0. */
	float *tie;
	int32_t *tied;
	int32_t tied_count;
};

typedef struct Move
{
	int32_t group;
	double gain;
} Move;

static int32_t *
random_order(Host *host, int32_t nodes, Random *random)
{
	int32_t blocks = (nodes - 1) / NODES_PER_BLOCK + 1;
	int32_t *block = components_begin(host, blocks);
	int32_t *order = NEW_ARRAY(host, int32_t, nodes);

	random_shuffle(host, random, block, blocks);
	for (int32_t b = 0, done = 0; b < blocks; b++)
	{
		int32_t first = block[b] * NODES_PER_BLOCK;
		int32_t count = (int32_t) smaller_count(nodes - first, NODES_PER_BLOCK);

		for (int32_t i = 0; i < count; i++)
			order[done + i] = first + i;
		random_shuffle(host, random, order + done, count);
		done += count;
	}
	return order;
}

Mover *
mover_create(Host *host, const Level *level, MoveRules rules, Random *random)
{
	int32_t nodes = level->edges.vertices;
	Mover *self = NEW_ARRAY(host, Mover, 1);

	*self = (Mover){
		host,
		level,
		level_links(host, level),
		crowds_create(host, level, random),
		rules,
		.volume = NEW_ARRAY(host, double, nodes),
		.size = NEW_ARRAY(host, int32_t, nodes),
		.tie = NEW_ZEROED(host, float, nodes),
		.tied = NEW_ARRAY(host, int32_t, (int64_t) nodes + 1),
	};
	self->order = random_order(host, nodes, random);
	return self;
}

static void
measure_groups(Mover *self, const int32_t *group_of)
{
	int32_t nodes = self->level->edges.vertices;

	host_clear(self->host, self->volume, nodes, sizeof(double));
	host_clear(self->host, self->size, nodes, sizeof(int32_t));
	for (int32_t node = 0; node < nodes; poll_at(self->host, node++))
	{
		self->volume[group_of[node]] += self->level->volume[node];
		self->size[group_of[node]]++;
	}
}

static inline void
prefetch_edge(const Level *level, const Link *link)
{
	PREFETCH(&level->edges.members[link->first]);
	if (level->count != NULL)
		PREFETCH(&level->count[link->first]);
}

/* The nodes come in random order, so ask early for what the next will read, unless they sleep. */
static inline int32_t
node_in_order(const Mover *self, int32_t position, const bool *awake)
{
	const int32_t *next = self->order + position;
	const int64_t *start = self->links.start;

	if (position + 4 >= self->level->edges.vertices)
		return next[0];
	PREFETCH(&start[next[4]]);
	if (awake == NULL || awake[next[3]])
		PREFETCH(&self->links.link[start[next[3]]]);
	if (awake == NULL || awake[next[1]])
	{
		int64_t end = smaller_count(start[next[1] + 1], start[next[1]] + LINKS_AHEAD);

		for (int64_t k = start[next[1]]; k < end; k++)
			prefetch_edge(self->level, &self->links.link[k]);
	}
	return next[0];
}

/* Returns the new count of the groups that the node is tied to. */
static inline int32_t
add_crowd_ties(const Mover *self, Link link, int32_t own_group, int32_t found)
{
	const Crowd *crowd = &self->crowds.crowd[link.first];

	for (int i = 0; i < crowd->count; i++)
	{
		int32_t group = crowd->group[i];
		int32_t others = crowd->vertices[i] + (group == own_group ? link.size : 0);

		self->tied[found] = group;
		found += self->tie[group] == 0;
		self->tie[group] += link.strength * (float) others + FLT_MIN;
	}
	return found;
}

/* This loop takes most of the time, and so has no branch that depends on a member. */
static void
find_ties(Mover *self, int32_t node, const int32_t *group_of)
{
	const int32_t *members = self->level->edges.members;
	const int32_t *count = self->level->count;
	const Link *link = self->links.link + self->links.start[node];
	const Link *end = self->links.link + self->links.start[node + 1];
	float *tie = self->tie;
	int32_t *tied = self->tied;
	bool is_large = self->level->edges.vertices > CACHED_NODES;
	int32_t found = 0;

	for (; link < end; link++)
	{
		const Link *next = link + 1 < end ? link + 1 : link;

		prefetch_edge(self->level, link + LINKS_AHEAD < end ? link + LINKS_AHEAD : link);
		for (int64_t i = next->first; is_large && i < next->first + next->size; i++)
			PREFETCH(&group_of[members[i]]);
		if (link->size < 0)
			found = add_crowd_ties(self, *link, group_of[node], found);
		for (int64_t i = link->first; i < link->first + link->size; i++)
		{
			int32_t group = group_of[members[i]];
			float strength =
				link->strength * (float) ((members[i] != node) * (count != NULL ? count[i] : 1));

			tied[found] = group;
			found += tie[group] == 0;
			tie[group] += strength + FLT_MIN;
		}
		poll_after(self->host, &self->unpolled, MOST_NODES_IN_VIEW);
	}
	if (self->crowds.count > 0)
	{
		tied[found] = group_of[node];
		found += tie[group_of[node]] == 0;
		tie[group_of[node]] += self->crowds.other_tie[node] + FLT_MIN;
	}
	self->tied_count = found;
}

static inline double
least_gain(double price, double against)
{
	return smaller(price, DECISIVE_SHARE * against);
}

/* The node must be in no group's volume.  It joins only a group begun by its own kind, if given. */
static Move
best_move(Mover *self, int32_t node, int32_t own_group, double price, const int32_t *kind)
{
	double price_per_volume = price / self->level->volume[node];
	double per_volume = self->rules.resolution / self->level->total_volume;
	double room = self->rules.largest_volume - self->level->volume[node];
	double own_tie = self->tie[own_group];
	double staying = (1 + LEAST_GAIN) * own_tie - per_volume * self->volume[own_group];
	Move best = {own_group, 0};

	for (int32_t i = 0; i < self->tied_count; poll_at(self->host, i++))
	{
		int32_t group = self->tied[i];
		double chance = per_volume * self->volume[group];
		double gain = (1 - LEAST_GAIN) * self->tie[group] - chance - staying;

		self->tie[group] = 0;
		if (gain > best.gain && self->volume[group] <= room &&
			(kind == NULL || kind[group] == kind[node]) &&
			gain > least_gain(price_per_volume, own_tie + chance))
			best = (Move){group, gain};
	}

	/* Alone, a node has no tie and pays nothing. */
	if (-staying > larger(best.gain, least_gain(price_per_volume, own_tie)) &&
		self->size[own_group] > 0 && kind == NULL)
		return (Move){NO_GROUP, -staying};
	return best;
}

static inline void
leave_group(Mover *self, int32_t node, int32_t group)
{
	self->volume[group] =
		--self->size[group] > 0 ? self->volume[group] - self->level->volume[node] : 0;
}

static inline void
join_group(Mover *self, int32_t node, int32_t group)
{
	self->size[group]++;
	self->volume[group] += self->level->volume[node];
}

static void
update_crowds(Mover *self, int32_t node, int32_t from, int32_t to)
{
	for (int64_t k = self->links.start[node]; k < self->links.start[node + 1];
		 poll_at(self->host, k++))
	{
		Link link = self->links.link[k];

		if (link.size < 0)
			crowd_move(&self->crowds.crowd[link.first], -link.size, from, to);
	}
}

static void
wake_neighbors(Mover *self, int32_t node, const int32_t *group_of, bool *awake)
{
	const int32_t *members = self->level->edges.members;

	for (int64_t k = self->links.start[node]; k < self->links.start[node + 1]; k++)
	{
		Link link = self->links.link[k];

		for (int64_t i = link.first; i < link.first + link.size; i++)
			awake[members[i]] |= group_of[members[i]] != group_of[node];
		poll_after(self->host, &self->unpolled, MOST_NODES_IN_VIEW);
	}
}

/* There are as many groups as nodes, so one is empty whenever a node is not alone. */
static int32_t
find_empty_group(const Mover *self, int32_t *last_found)
{
	while (self->size[*last_found] > 0)
	{
		poll_at(self->host, *last_found);
		*last_found = (*last_found + 1) % self->level->edges.vertices;
	}
	return *last_found;
}

static double
run_pass(Mover *self, int32_t *group_of, bool *awake)
{
	double *price = self->rules.price;
	double rise = 0;
	int32_t empty = 0;

	crowds_survey(self->host, &self->crowds, group_of, awake);
	for (int32_t i = 0; i < self->level->edges.vertices; poll_at(self->host, i++))
	{
		int32_t node = node_in_order(self, i, awake);
		int32_t group = group_of[node];

		if (!awake[node] || self->level->volume[node] == 0)
			continue;
		awake[node] = false;
		find_ties(self, node, group_of);
		leave_group(self, node, group);

		Move move = best_move(self, node, group, price != NULL ? price[node] : 0, self->rules.kind);

		group_of[node] = move.group != NO_GROUP ? move.group : find_empty_group(self, &empty);
		join_group(self, node, group_of[node]);
		if (group_of[node] == group)
			continue;
		if (price != NULL)
			price[node] = 0;
		rise += 2 * move.gain * self->level->volume[node] / self->level->total_volume;
		if (self->crowds.count > 0)
			update_crowds(self, node, group, group_of[node]);
		wake_neighbors(self, node, group_of, awake);
	}
	return rise;
}

double
move_nodes(Mover *self, int32_t *group_of)
{
	int32_t nodes = self->level->edges.vertices;
	bool *awake = NEW_ARRAY(self->host, bool, nodes);
	double total = 0;

	measure_groups(self, group_of);
	for (int32_t node = 0; node < nodes; poll_at(self->host, node++))
		awake[node] = true;
	for (int pass = 0; pass < self->rules.most_passes; pass++)
	{
		double rise = run_pass(self, group_of, awake);

		total += rise;
		if (rise < LEAST_RISE)
			break;
	}
	host_release(self->host, awake);
	return total;
}

/* Only a node that is alone moves, so a small group keeps the number of the node that began it. */
int32_t *
split_groups(Mover *self, const int32_t *group_of)
{
	int32_t *small_of = level_singletons(self->host, self->level);

	measure_groups(self, small_of);
	crowds_survey(self->host, &self->crowds, small_of, NULL);
	for (int32_t i = 0; i < self->level->edges.vertices; poll_at(self->host, i++))
	{
		int32_t node = node_in_order(self, i, NULL);

		if (self->size[node] > 1 || self->level->volume[node] == 0)
			continue;
		find_ties(self, node, small_of);
		leave_group(self, node, node);
		small_of[node] = best_move(self, node, node, 0, group_of).group;
		join_group(self, node, small_of[node]);
		if (self->crowds.count > 0 && small_of[node] != node)
			update_crowds(self, node, node, small_of[node]);
	}
	return small_of;
}
