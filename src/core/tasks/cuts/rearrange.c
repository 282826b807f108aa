/*
 * rearrange.c
 *	  Bring previous parts up to date with the edges, by merging and splitting only a few of them.
 *
 * New nodes join the nearest part.  Then the two parts that belong together most are merged, and
 * the part that is cheapest to cut is split, for as long as the merge saves clearly more than the
 * split costs.  If the count of parts is to change, there are first only merges, or only splits.
 *
 * As in pieces.c, components that are too small to be a part are "dust".  A split leaves them where
 * they are, or cutting them off would always be the cheapest.
 */
#include "core/tasks/cuts/rearrange.h"

#include "core/tasks/cuts/coarsen.h"
#include "core/tasks/cuts/sweep.h"

/* A merge must save so many times what the split costs, and this much more. */
#define CLEAR_GAIN 2
#define LEAST_GAIN 1e-9

/* A part with less than this share of the least volume is merged, whatever that saves. */
#define WITHERED_SHARE 0.5

/* The pairs of parts that are worth listing, beyond one for each incidence. */
#define SPARE_PAIRS 10000

typedef struct Part
{
	int32_t nodes;
	double volume;

	/* Its nodes that are not dust stand together in the list. */
	int32_t first;
	int32_t solid_nodes;

	Bisection cut; /* of size 0 until it has been sought */
} Part;

typedef struct Rearranger
{
	Host *host;
	Bisector *bisector;
	const Level *level;
	int32_t nodes;
	int32_t numbers; /* the length of "parts" */
	Part *parts;
	int32_t *list;

	/* Per node. */
	int32_t *part_of;
	bool *is_dust;
	bool *would_leave; /* if its part were split */
} Rearranger;

typedef struct Merge
{
	int32_t lighter;
	int32_t heavier;
	double saving;
} Merge;

static void
measure_parts(Rearranger *self)
{
	for (int32_t p = 0; p < self->numbers; poll_at(self->host, p++))
		self->parts[p] = (Part){.cut = self->parts[p].cut};
	for (int32_t node = 0; node < self->nodes; poll_at(self->host, node++))
	{
		Part *part = &self->parts[self->part_of[node]];

		part->nodes++;
		part->volume += self->bisector->volume[node];
		part->solid_nodes += !self->is_dust[node];
	}
	for (int32_t p = 0, end = 0; p < self->numbers; poll_at(self->host, p++))
		self->parts[p].first = end += self->parts[p].solid_nodes;
	for (int32_t node = 0; node < self->nodes; poll_at(self->host, node++))
	{
		if (!self->is_dust[node])
			self->list[--self->parts[self->part_of[node]].first] = node;
	}
}

/* Find the dust, and give each new node a part.  A whole new component joins a light one. */
static void
place_nodes(Rearranger *self, int32_t previous_parts, double even_volume)
{
	Host *scope = self->host->open_scope(self->host);
	const double *volume = self->bisector->volume;
	Graph *graph = graph_prepare(scope, self->level->edges);
	const Components *components = graph_components(graph);
	double *of_component = NEW_ZEROED(scope, double, components->count);
	double *of_part = NEW_ZEROED(scope, double, previous_parts);
	int32_t *home = NEW_ZEROED(scope, int32_t, components->count); /* 1 + its part, if it is new */

	graph->passes->spread_marks(scope, graph, self->part_of);
	for (int32_t node = 0; node < self->nodes; poll_at(scope, node++))
	{
		of_component[components->of[node]] += volume[node];
		if (self->part_of[node] != NOT_PREVIOUS)
			of_part[self->part_of[node]] += volume[node];
	}
	for (int32_t node = 0, light = 0; node < self->nodes; poll_at(scope, node++))
	{
		int32_t c = components->of[node];

		self->is_dust[node] = of_component[c] < self->bisector->min_volume || volume[node] == 0;
		if (self->part_of[node] != NOT_PREVIOUS)
			continue;
		if (home[c] == 0)
		{
			while (light + 1 < previous_parts && of_part[light] >= even_volume)
				poll_at(scope, light++);
			of_part[light] += of_component[c];
			home[c] = 1 + light;
		}
		self->part_of[node] = home[c] - 1;
	}
	scope->close_scope(scope);
}

/* Of two parts together, or of one that is given twice, by the edges' true costs. */
static double
cut_over_volume(const Rearranger *self, const Part *one, const Part *other)
{
	int32_t count = one->solid_nodes + (other != one ? other->solid_nodes : 0);

	if (count == 0)
		return 0;

	Host *scope = self->host->open_scope(self->host);
	Hypergraph undirected = *self->bisector->graph;
	int32_t *nodes = NEW_ARRAY(scope, int32_t, count);

	undirected.sides = NULL;
	host_copy(scope, nodes, self->list + one->first, one->solid_nodes, sizeof(int32_t));
	host_copy(scope, nodes + one->solid_nodes, self->list + other->first, count - one->solid_nodes,
			  sizeof(int32_t));

	double cut = prefix_cuts(scope, &undirected, nodes, count, 2)[count - 1];

	scope->close_scope(scope);
	return cut / (one->volume + (other != one ? other->volume : 0));
}

static int32_t
find_lightest(const Rearranger *self, int32_t except)
{
	int32_t lightest = -1;

	for (int32_t p = 0; p < self->numbers; poll_at(self->host, p++))
	{
		if (p != except && self->parts[p].nodes > 0 &&
			(lightest < 0 || self->parts[p].volume < self->parts[lightest].volume))
			lightest = p;
	}
	return lightest;
}

/* Improve on a merge, by an estimate from the parts' ties.  It must keep "required", unless -1. */
static Merge
seek_tied_pair(const Rearranger *self, Merge best, int32_t required)
{
	Host *scope = self->host->open_scope(self->host);
	Level level = level_merge(scope, self->level, (Components){self->numbers, self->part_of, NULL});
	Hypergraph pairs;
	bool listed =
		pair_nodes(scope, &level, hypergraph_incidences(&level.edges) + SPARE_PAIRS, &pairs);
	const double *cut = listed ? graph_degrees(graph_prepare(scope, pairs)) : NULL;

	for (int32_t e = 0; listed && e < pairs.edges; poll_at(scope, e++))
	{
		Term tie = hypergraph_term(&pairs, e);
		bool swap = self->parts[tie.members[1]].volume < self->parts[tie.members[0]].volume;
		int32_t a = tie.members[swap];
		int32_t b = tie.members[!swap];
		double volume_a = self->parts[a].volume;
		double volume_b = self->parts[b].volume;

		if (required >= 0 && a != required)
			continue;

		double saving = cut[a] / volume_a + cut[b] / volume_b -
						(cut[a] + cut[b] - 2 * tie.weight) / (volume_a + volume_b);

		if (saving > best.saving)
			best = (Merge){a, b, saving};
	}
	scope->close_scope(scope);
	return best;
}

/* Merge the best pair.  Returns the fall in the sum over parts of cut / volume. */
static double
merge_parts(Rearranger *self)
{
	int32_t lightest = find_lightest(self, -1);
	bool withered = self->parts[lightest].volume < WITHERED_SHARE * self->bisector->min_volume;
	Merge merge = seek_tied_pair(self, (Merge){lightest, find_lightest(self, lightest), 0},
								 withered ? lightest : -1);
	Part *a = &self->parts[merge.lighter];
	Part *b = &self->parts[merge.heavier];
	double saving = withered ? INFINITY
							 : cut_over_volume(self, a, a) + cut_over_volume(self, b, b) -
								   cut_over_volume(self, a, b);

	for (int32_t node = 0; node < self->nodes; poll_at(self->host, node++))
	{
		if (self->part_of[node] == merge.lighter)
			self->part_of[node] = merge.heavier;
	}
	a->cut = b->cut = (Bisection){0};
	measure_parts(self);
	return saving;
}

static void
seek_cut(Rearranger *self, Part *part)
{
	int32_t *nodes = self->list + part->first;
	double lead = 0; /* of the first side's volume */

	part->cut = bisect_piece(self->bisector, nodes, part->solid_nodes, self->bisector->min_volume);
	for (int32_t i = 0; i < part->solid_nodes; poll_at(self->host, i++))
		lead += (i < part->cut.size ? 1 : -1) * self->bisector->volume[nodes[i]];
	for (int32_t i = 0; i < part->solid_nodes; poll_at(self->host, i++))
		self->would_leave[nodes[i]] = (i < part->cut.size) == (lead < 0);
}

/* Its cut has size 0 if no part can be cut. */
static Part *
find_cheapest_split(Rearranger *self)
{
	Part *best = self->parts;

	for (Part *part = self->parts; part < self->parts + self->numbers; part++)
	{
		if (part->cut.size == 0 && part->solid_nodes > 1)
			seek_cut(self, part);
		if (bisection_is_better(part->cut, best->cut))
			best = part;
		poll_at(self->host, part - self->parts);
	}
	return best;
}

static void
split_part(Rearranger *self, Part *part)
{
	int32_t unused = 0;

	while (self->parts[unused].nodes > 0)
		poll_at(self->host, unused++);
	for (int32_t i = part->first; i < part->first + part->solid_nodes; poll_at(self->host, i++))
	{
		if (self->would_leave[self->list[i]])
			self->part_of[self->list[i]] = unused;
	}
	part->cut = (Bisection){0};
	measure_parts(self);
}

/* Merge two parts and split one, if that is a clear gain.  If not, only part_of stays valid. */
static bool
exchange_parts(Rearranger *self, int32_t *before)
{
	host_copy(self->host, before, self->part_of, self->nodes, sizeof(int32_t));

	double saving = merge_parts(self);
	Part *part = saving > LEAST_GAIN ? find_cheapest_split(self) : NULL;

	if (part == NULL || part->cut.size == 0 || part->cut.shortfall > 0 ||
		saving <= CLEAR_GAIN * part->cut.cost + LEAST_GAIN)
	{
		host_copy(self->host, self->part_of, before, self->nodes, sizeof(int32_t));
		return false;
	}
	split_part(self, part);
	return true;
}

int32_t *
rearrange_parts(Host *host, Bisector *bisector, const Level *level, Previous previous,
				int32_t parts, double min_share)
{
	int32_t nodes = level->edges.vertices;
	int32_t numbers = (int32_t) larger_count(parts, previous.count);
	Rearranger self = {
		host,
		bisector,
		level,
		nodes,
		numbers,
		.parts = NEW_ZEROED(host, Part, numbers),
		.list = NEW_ARRAY(host, int32_t, nodes),
		.part_of = NEW_ARRAY(host, int32_t, nodes),
		.is_dust = NEW_ARRAY(host, bool, nodes),
		.would_leave = NEW_ARRAY(host, bool, nodes),
	};
	int32_t *before = NEW_ARRAY(host, int32_t, nodes);
	double even_volume = 0;
	int changes = 0;

	for (int32_t node = 0; node < nodes; poll_at(host, node++))
		even_volume += bisector->volume[node] / parts;
	bisector->min_volume = min_share * even_volume;
	host_copy(host, self.part_of, previous.of, nodes, sizeof(int32_t));
	place_nodes(&self, previous.count, even_volume);
	measure_parts(&self);
	for (; previous.count - changes > parts; changes++)
		merge_parts(&self);
	for (int32_t count = previous.count; count < parts; count++, changes++)
	{
		Part *part = find_cheapest_split(&self);

		if (part->cut.size == 0)
			return NULL;
		split_part(&self, part);
	}
	while (changes < MOST_REARRANGEMENTS && exchange_parts(&self, before))
		changes++;
	return self.part_of;
}
