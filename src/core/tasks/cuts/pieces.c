/*
 * pieces.c
 *	  Divide a hypergraph into parts by cutting pieces in two.
 *
 * The components are the first pieces, and whichever piece is cheapest to cut is cut in two until
 * there are enough.  Components too small to be a part are "dust".  Cutting them off is free and
 * tells nothing, so they count as parts only as far as they can fill whole ones, and at the end
 * each joins the lightest part.
 *
 * The cheapest cut often takes one small part off a large piece, and the rest must then be smoothed
 * all over again.  So once a budget is spent, each cut takes off several parts' worth at once.
 */
#include "core/tasks/cuts/pieces.h"

#include "core/tasks/cuts/bisect.h"

/* A side then has this share of the parts that are still to find, or that share of its piece. */
#define SHARE_OF_PARTS 0.25
#define SHARE_OF_PIECE 0.3

/* A range of the vertex list. */
typedef struct Piece
{
	int32_t first;
	int32_t count;
	double volume;
	bool dust;
	Bisection cut; /* of size 0 until the piece has been bisected */
} Piece;

typedef struct Partitioner
{
	Host *host;
	Bisector bisector;
	int32_t *vertices;
	VECTOR(Piece) pieces;
	int64_t budget;
	double even_volume; /* of a part */

	/* A knockout among the pieces: entry i has the better cut of 2i and 2i + 1, or is -1. */
	int32_t *winner;
	int64_t first_leaf;
} Partitioner;

/* A part while it is being filled. */
typedef struct PartLoad
{
	double volume;
	int32_t vertices;
	int32_t part;
} PartLoad;

static Piece
make_piece(const Partitioner *self, int32_t first, int32_t count)
{
	Piece piece = {.first = first, .count = count};

	for (int32_t i = first; i < first + count; poll_at(self->host, i++))
		piece.volume += self->bisector.volume[self->vertices[i]];
	return piece;
}

#define SORT_NAME sort_pieces
#define SORT_ITEM Piece
#define SORT_BEFORE(a, b)                                                                          \
	((a).dust != (b).dust		? (b).dust                                                         \
	 : (a).volume != (b).volume ? (a).volume > (b).volume                                          \
								: (a).first < (b).first)
#include "core/base/sort_template.h"

static void
start_from_components(Partitioner *self, const Graph *graph)
{
	Host *host = self->host;
	Host *scope = host->open_scope(host);
	const int32_t *component_of = graph_components_in(scope, graph).of;
	Keyed *keyed = NEW_ARRAY(scope, Keyed, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		keyed[v] = (Keyed){(uint64_t) component_of[v], v};
	sort_keyed(host, keyed, graph->vertices);
	for (int32_t i = 0, first = 0; i < graph->vertices; poll_at(host, i++))
	{
		self->vertices[i] = keyed[i].index;
		if (i + 1 == graph->vertices || keyed[i + 1].key != keyed[i].key)
		{
			VECTOR_PUSH(host, self->pieces, make_piece(self, first, i + 1 - first));
			first = i + 1;
		}
	}
	scope->close_scope(scope);
}

/* Find a piece's best cut, and let it play its way up. */
static void
enter_piece(Partitioner *self, int32_t index, int64_t wanted)
{
	Piece *pieces = self->pieces.items;
	Piece *piece = &pieces[index];
	double least = self->bisector.min_volume;

	if (self->bisector.work > self->budget)
		least = larger(least, smaller(SHARE_OF_PARTS * (double) wanted * self->even_volume,
									  SHARE_OF_PIECE * piece->volume));
	if (piece->count > 1)
		piece->cut =
			bisect_piece(&self->bisector, self->vertices + piece->first, piece->count, least);
	self->winner[self->first_leaf + index] = piece->count > 1 ? index : -1;
	for (int64_t at = (self->first_leaf + index) / 2; at > 0; at /= 2)
	{
		int32_t left = self->winner[2 * at];
		int32_t right = self->winner[2 * at + 1];

		self->winner[at] =
			left < 0 || (right >= 0 && bisection_is_better(pieces[right].cut, pieces[left].cut))
				? right
				: left;
	}
}

/* Make so many more pieces if that can be done, out of the dust or out of the others. */
static void
cut_pieces(Partitioner *self, bool dust, int64_t wanted)
{
	if (wanted <= 0)
		return;
	for (self->first_leaf = 1; self->first_leaf < self->pieces.count + wanted;)
		self->first_leaf *= 2;
	self->winner = NEW_ARRAY(self->host, int32_t, 2 * self->first_leaf);
	for (int64_t at = 0; at < 2 * self->first_leaf; poll_at(self->host, at++))
		self->winner[at] = -1;
	for (int32_t i = 0; i < self->pieces.count; poll_at(self->host, i++))
	{
		if (self->pieces.items[i].dust == dust)
			enter_piece(self, i, wanted);
	}
	while (self->winner[1] >= 0)
	{
		int32_t index = self->winner[1];
		Piece *best = &self->pieces.items[index];
		Piece second = make_piece(self, best->first + best->cut.size, best->count - best->cut.size);

		*best = make_piece(self, best->first, best->cut.size);
		best->dust = second.dust = dust;
		VECTOR_PUSH(self->host, self->pieces, second);
		if (--wanted == 0)
			break;
		enter_piece(self, index, wanted);
		enter_piece(self, (int32_t) self->pieces.count - 1, wanted);
	}
	host_release(self->host, self->winner);
}

static inline bool
is_lighter(PartLoad a, PartLoad b)
{
	return a.volume != b.volume ? a.volume < b.volume : a.vertices < b.vertices;
}

/* The lightest part is on top. */
#define BEST_NAME loads
#define BEST_ITEM PartLoad
#define BEST_IS_WORSE(a, b) is_lighter(a, b)
#include "core/base/best_template.h"

/* Put each piece, heaviest first and dust last, into the lightest part. */
static int32_t *
fill_parts(Partitioner *self, int32_t vertices, int32_t parts)
{
	PartLoad *loads = NEW_ARRAY(self->host, PartLoad, parts);
	int32_t *part_of = NEW_ARRAY(self->host, int32_t, vertices);

	for (int32_t p = 0; p < parts; p++)
		loads[p] = (PartLoad){0, 0, p};
	sort_pieces(self->host, self->pieces.items, self->pieces.count, NULL);
	for (int64_t i = 0; i < self->pieces.count; poll_at(self->host, i++))
	{
		const Piece *piece = &self->pieces.items[i];

		for (int32_t k = 0; k < piece->count; poll_at(self->host, k++))
			part_of[self->vertices[piece->first + k]] = loads[0].part;
		loads[0].volume += piece->volume;
		loads[0].vertices += piece->count;
		loads_replace_top(loads, parts, loads[0], NULL);
	}
	return part_of;
}

Partition
cut_into_parts(Host *host, Graph *graph, const double *volume, int32_t parts, int64_t budget,
			   const PartitionSettings *settings, const SolverSettings *solver, SolveLog *log)
{
	Partitioner self = {host, bisector_create(host, graph, volume, solver, log, settings->starts),
						.vertices = NEW_ARRAY(host, int32_t, graph->vertices), .budget = budget};
	double dust_volume = 0;
	int64_t found = 0;

	start_from_components(&self, graph);
	for (int64_t i = 0; i < self.pieces.count; i++)
		self.even_volume += self.pieces.items[i].volume / parts;
	self.bisector.min_volume = settings->min_share * self.even_volume;
	for (int64_t i = 0; i < self.pieces.count; i++)
	{
		Piece *piece = &self.pieces.items[i];

		piece->dust = piece->volume < self.bisector.min_volume || piece->volume == 0;
		dust_volume += piece->dust ? piece->volume : 0;
		found += !piece->dust;
	}
	if (dust_volume > 0)
		found += (int64_t) (dust_volume / self.even_volume + 1e-9);

	cut_pieces(&self, false, parts - found);

	/* With nearly as many parts as vertices, even the dust must be cut. */
	cut_pieces(&self, true, parts - self.pieces.count);

	return (Partition){fill_parts(&self, graph->vertices, parts), self.bisector.outcome};
}
