/*
 * pieces.c
 *	  Divide a hypergraph into parts by cutting pieces in two.
 *
 * The components are the first pieces, and whichever piece is cheapest to cut is cut in two until
 * there are enough.  Components too small to be a part are "dust".  Cutting them off is free and
 * tells nothing, so they count as parts only as far as they can fill whole ones, and at the end
 * each joins the lightest part.
 */
#include "core/tasks/cuts/pieces.h"

#include "core/tasks/cuts/bisect.h"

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

/* Cut the cheapest of the dust pieces, or of the others.  Returns false if none can be cut. */
static bool
cut_best_piece(Partitioner *self, bool dust)
{
	Piece *best = NULL;

	for (int64_t i = 0; i < self->pieces.count; poll_at(self->host, i++))
	{
		Piece *piece = &self->pieces.items[i];

		if (piece->dust != dust || piece->count < 2)
			continue;
		if (piece->cut.size == 0)
			piece->cut = bisect_piece(&self->bisector, self->vertices + piece->first, piece->count);
		if (best == NULL || bisection_is_better(piece->cut, best->cut))
			best = piece;
	}
	if (best == NULL)
		return false;

	Piece second = make_piece(self, best->first + best->cut.size, best->count - best->cut.size);

	*best = make_piece(self, best->first, best->cut.size);
	best->dust = second.dust = dust;
	VECTOR_PUSH(self->host, self->pieces, second);
	return true;
}

static inline bool
is_lighter(PartLoad a, PartLoad b)
{
	return a.volume != b.volume ? a.volume < b.volume : a.vertices < b.vertices;
}

/* Restore a heap, lightest first, after its top has become heavier. */
static void
sift_down(PartLoad *loads, int32_t count)
{
	PartLoad top = loads[0];
	int64_t at = 0;

	for (int64_t child = 1; child < count; at = child, child = 2 * child + 1)
	{
		child += child + 1 < count && is_lighter(loads[child + 1], loads[child]);
		if (!is_lighter(loads[child], top))
			break;
		loads[at] = loads[child];
	}
	loads[at] = top;
}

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
		sift_down(loads, parts);
	}
	return part_of;
}

Partition
cut_into_parts(Host *host, Graph *graph, const double *volume, int32_t parts,
			   const PartitionSettings *settings, const SolverSettings *solver, SolveLog *log)
{
	Partitioner self = {host, bisector_create(host, graph, volume, solver, log, settings->starts),
						.vertices = NEW_ARRAY(host, int32_t, graph->vertices)};
	double even_volume = 0;
	double dust_volume = 0;
	int64_t found = 0;

	start_from_components(&self, graph);
	for (int64_t i = 0; i < self.pieces.count; i++)
		even_volume += self.pieces.items[i].volume / parts;
	self.bisector.min_volume = settings->min_share * even_volume;
	for (int64_t i = 0; i < self.pieces.count; i++)
	{
		Piece *piece = &self.pieces.items[i];

		piece->dust = piece->volume < self.bisector.min_volume || piece->volume == 0;
		dust_volume += piece->dust ? piece->volume : 0;
		found += !piece->dust;
	}
	if (dust_volume > 0)
		found += (int64_t) (dust_volume / even_volume + 1e-9);

	while (found < parts && cut_best_piece(&self, false))
		found++;

	/* With nearly as many parts as vertices, even the dust must be cut. */
	while (self.pieces.count < parts && cut_best_piece(&self, true))
		;

	Partition partition = {fill_parts(&self, graph->vertices, parts), self.bisector.outcome};

	/* Smoothing a piece that has fallen apart can leave nothing but rounding to solve for. */
	if (partition.outcome.status == SOLVE_AT_ROUNDING)
		partition.outcome.status = SOLVE_CONVERGED;
	return partition;
}
