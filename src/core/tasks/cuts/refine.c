/*
 * refine.c
 *	  Improve a partition by moving single nodes, which may be whole communities.
 *
 * A part's cut is the weight of the edges that have members both in it and outside.  A move changes
 * only the cuts of its two parts, and by how much follows from each edge's members per part.
 */
#include "core/tasks/cuts/refine.h"

#define MOST_PASSES 10

/* The passes end once one lowers the sum by less than this share. */
#define LEAST_FALL 1e-3

/* A pass may look at this many parts for each incidence. */
#define MOST_PARTS_PER_INCIDENCE 100

/* Differences below this share of the sums that they come from may be rounding. */
#define ROUNDING 1e-9

/* To leave its home, a node must gain as much as if this share of its edges ceased to be cut. */
#define RELUCTANCE 0.05

/* An edge's members in one part. */
typedef struct Share
{
	int32_t part;
	int32_t members;
} Share;

typedef struct Part
{
	double volume;
	double cut;
	int32_t nodes;

	/* How much less than the node's whole degree would be added to the cut if it joined. */
	double spared;
} Part;

typedef struct Refiner
{
	Host *host;
	const Level *level;
	VertexEdges edges_of;
	const double *least_volume;
	const int32_t *home;
	int32_t *part_of;
	Part *parts;
	int32_t *met; /* the parts in the edges of the node in hand */
	int64_t unpolled;

	/* An edge's shares start where its members do.  The one after its last has no members. */
	Share *shares;
} Refiner;

static inline Share *
shares_of(const Refiner *self, int32_t edge)
{
	return self->shares + self->level->edges.start[edge] + edge;
}

static inline void
add_member(Refiner *self, int32_t edge, int32_t part)
{
	Share *share = shares_of(self, edge);

	while (share->members > 0 && share->part != part)
		share++;
	*share = (Share){part, share->members + 1};
	poll_after(self->host, &self->unpolled, 1 + share - shares_of(self, edge));
}

static inline void
remove_member(const Refiner *self, int32_t edge, int32_t part)
{
	Share *share = shares_of(self, edge);

	while (share->part != part)
		share++;
	if (--share->members > 0)
		return;
	for (; share[1].members > 0; share++)
		share[0] = share[1];
	share->members = 0;
}

static void
measure_parts(Refiner *self)
{
	const Hypergraph *edges = &self->level->edges;

	for (int32_t node = 0; node < edges->vertices; poll_at(self->host, node++))
	{
		self->parts[self->part_of[node]].volume += self->level->volume[node];
		self->parts[self->part_of[node]].nodes += self->level->volume[node] > 0;
	}
	for (int32_t e = 0; e < edges->edges; e++)
	{
		Term term = hypergraph_term(edges, e);
		const Share *share = shares_of(self, e);

		for (int32_t i = 0; i < term.size; i++)
			add_member(self, e, self->part_of[term.members[i]]);
		for (; share->members > 0 && share->members < term.size; share++)
			self->parts[share->part].cut += term.weight;
	}
}

static inline double
ratio(double cut, double volume)
{
	return volume > 0 ? cut / volume : 0;
}

/* List the parts that the node meets, with what each is spared.  Returns its degree here. */
static double
meet_parts(Refiner *self, int32_t node, int32_t *count)
{
	int64_t listed = self->edges_of.start[self->level->edges.vertices];
	double degree = 0;

	*count = 0;
	for (int64_t k = self->edges_of.start[node]; k < self->edges_of.start[node + 1]; k++)
	{
		Term term = hypergraph_term(&self->level->edges, self->edges_of.edges[k]);
		const Share *share = shares_of(self, term.edge);

		/* The nodes come in order, so the edges that follow are wanted next. */
		if (k + 16 < listed)
		{
			PREFETCH(&self->level->edges.start[self->edges_of.edges[k + 16]]);
			PREFETCH(shares_of(self, self->edges_of.edges[k + 8]));
		}
		degree += term.weight;
		for (; share->members > 0; share++)
		{
			int32_t others = share->members - (share->part == self->part_of[node]);
			Part *part = &self->parts[share->part];

			if (others == 0)
				continue;
			if (part->spared == 0)
				self->met[(*count)++] = share->part;

			/* The edge is in the part's cut already, and leaves it if all the others are there. */
			part->spared += others == term.size - 1 ? 2 * term.weight : term.weight;
		}
		poll_after(self->host, &self->unpolled, share - shares_of(self, term.edge));
	}
	return degree;
}

static void
shift_node(Refiner *self, int32_t node, int32_t to)
{
	for (int64_t k = self->edges_of.start[node]; k < self->edges_of.start[node + 1]; k++)
	{
		remove_member(self, self->edges_of.edges[k], self->part_of[node]);
		add_member(self, self->edges_of.edges[k], to);
	}
	self->part_of[node] = to;
}

/* Make the node's best move, if any helps.  Returns the fall in the sum. */
static double
move_node(Refiner *self, int32_t node)
{
	int32_t from = self->part_of[node];
	Part *own = &self->parts[from];
	double volume = self->level->volume[node];

	if (own->nodes < 2 ||
		own->volume - volume < larger(self->least_volume[from], ROUNDING * own->volume))
		return 0;

	int32_t count;
	double degree = meet_parts(self, node, &count);
	Part left = {own->volume - volume, own->cut - degree + own->spared, own->nodes - 1, 0};
	double leaving = ratio(own->cut, own->volume) - ratio(left.cut, left.volume);
	double best_fall = ROUNDING * degree / own->volume;
	double margin = self->home != NULL && self->home[node] == from ? RELUCTANCE * degree : 0;
	int32_t best = from;
	Part best_joined = left;

	for (int32_t i = 0; i < count; poll_at(self->host, i++))
	{
		Part *part = &self->parts[self->met[i]];
		Part joined = {part->volume + volume, part->cut + degree - part->spared, part->nodes + 1,
					   0};
		double fall = leaving + ratio(part->cut, part->volume) - ratio(joined.cut, joined.volume);

		part->spared = 0;
		if (self->met[i] == from || fall <= best_fall ||
			fall <= margin * (1 / own->volume + 1 / joined.volume))
			continue;
		best_fall = fall;
		best = self->met[i];
		best_joined = joined;
	}
	if (best == from)
		return 0;
	*own = left;
	self->parts[best] = best_joined;
	shift_node(self, node, best);
	return best_fall;
}

static bool
is_affordable(Host *host, const Hypergraph *edges, int32_t parts)
{
	double work = 0;

	for (int32_t e = 0; e < edges->edges; poll_at(host, e++))
	{
		double size = (double) (edges->start[e + 1] - edges->start[e]);

		work += size * smaller(size, parts);
	}
	return work <= MOST_PARTS_PER_INCIDENCE * (double) hypergraph_incidences(edges);
}

double
refine_parts(Host *host, const Level *level, int32_t parts, const double *least_volume,
			 const int32_t *home, int32_t *part_of) /* NOLINT(readability-non-const-parameter) */
{
	const Hypergraph *edges = &level->edges;

	if (!is_affordable(host, edges, parts))
		return INFINITY;

	Host *scope = host->open_scope(host);
	Refiner self = {scope,
					level,
					hypergraph_vertex_edges(scope, edges, ROLE_BOTH),
					least_volume,
					home,
					part_of,
					NEW_ZEROED(scope, Part, parts),
					NEW_ARRAY(scope, int32_t, parts),
					.shares =
						NEW_ZEROED(scope, Share, hypergraph_incidences(edges) + edges->edges)};
	double sum = 0;

	measure_parts(&self);
	for (int32_t p = 0; p < parts; poll_at(scope, p++))
		sum += ratio(self.parts[p].cut, self.parts[p].volume);
	for (int pass = 0; pass < MOST_PASSES; pass++)
	{
		double fall = 0;

		for (int32_t node = 0; node < edges->vertices; poll_at(scope, node++))
			fall += move_node(&self, node);
		sum -= fall;
		if (fall <= LEAST_FALL * sum)
			break;
	}
	scope->close_scope(scope);
	return sum;
}
