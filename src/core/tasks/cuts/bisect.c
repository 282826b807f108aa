/*
 * bisect.c
 *	  Find a good way to cut one piece of a hypergraph in two.
 *
 * Each start smooths random values over the piece's clique expansion again and again, which is
 * cheap and brings out its slowest modes, and sweeps the result.  The best cut is then refined:
 * its two sides are smoothed over the hypergraph itself and swept again, for as long as that helps.
 *
 * Smoothing sees only the members inside the piece.  Sweeps judge by the true cost of cutting each
 * side off from the whole graph.  Neither sees directions: an edge joins two parts whichever way it
 * points, and a graph without cycles would otherwise fall apart for free.
 */
#include "core/tasks/cuts/bisect.h"

#include "core/graph/builder.h"
#include "core/tasks/cuts/sweep.h"

#define SMOOTHING_ROUNDS 12
#define ROUNDS_PER_SWEEP 4
#define SMOOTHING_BETA 0.01

/* Clip values at this many standard deviations, or loosely attached vertices would dominate. */
#define CLIP 1.5

#define MOST_REFINEMENTS 8
#define REFINING_BETA 0.1

/* The piece being cut.  Its vertices are known by their positions in it. */
typedef struct PieceGraph
{
	Bisector *bisector;
	Host *host;
	const int32_t *vertices;
	int32_t count;
	double least_volume; /* of a side */
	Hypergraph touching; /* the edges with a member in the piece */
	Hypergraph inner;	 /* those edges, cut down to the piece */

	Bisection best;
	double best_smaller_side; /* its volume */
	int32_t *best_order;

	/* While a batch runs. */
	const double *degree; /* in the inner edges, and within the vertex */
	const double *last_x;
} PieceGraph;

Bisector
bisector_create(Host *host, Graph *graph, const double *volume, const SolverSettings *settings,
				SolveLog *log, int64_t starts)
{
	int32_t *place = NEW_ARRAY(host, int32_t, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		place[v] = -1;
	return (Bisector){
		.host = host,
		.graph = graph->hypergraph,
		.settings = settings,
		.log = log,
		.degree = graph_degrees(graph),
		.volume = volume,
		.vertex_edges = hypergraph_vertex_edges(host, graph->hypergraph, ROLE_BOTH),
		.place = place,
		.cursor = NEW_ZEROED(host, int64_t, graph->size.edges),
		.random = {(uint64_t) settings->seed},
		.starts = starts,
	};
}

/* List the edges that touch the piece.  Each one's cursor gets its count of members there. */
static int32_t *
list_touching(const PieceGraph *piece, int32_t *count)
{
	Bisector *self = piece->bisector;
	VECTOR(int32_t) edges = {0};

	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
	{
		int32_t v = piece->vertices[i];

		for (int64_t k = self->vertex_edges.start[v]; k < self->vertex_edges.start[v + 1]; k++)
		{
			if (self->cursor[self->vertex_edges.edges[k]]++ == 0)
				VECTOR_PUSH(piece->host, edges, self->vertex_edges.edges[k]);
			poll_at(piece->host, k);
		}
	}
	*count = (int32_t) edges.count;
	return edges.items;
}

/* Put each vertex of the piece at the cursors of its ordinary edges. */
static void
add_own_members(const PieceGraph *piece, int32_t *members)
{
	Bisector *self = piece->bisector;

	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
	{
		int32_t v = piece->vertices[i];

		self->place[v] = i;
		for (int64_t k = self->vertex_edges.start[v]; k < self->vertex_edges.start[v + 1]; k++)
		{
			int32_t e = self->vertex_edges.edges[k];

			if (hypergraph_term(self->graph, e).cost->kind == COST_HYPEREDGE)
				members[self->cursor[e]++] = i;
			poll_at(piece->host, k);
		}
	}
}

/*
 * The edges that touch the piece.  All vertices outside it become one, which no prefix holds.  An
 * ordinary edge has that one only once, so a giant edge is small in a small piece.
 */
static Hypergraph
touching_edges(const PieceGraph *piece)
{
	Bisector *self = piece->bisector;
	int32_t count;
	const int32_t *edges = list_touching(piece, &count);
	Hypergraph touching = hypergraph_select_empty(piece->host, self->graph, edges, count);
	int64_t work = 0;

	touching.vertices = piece->count + 1;
	touching.sides = NULL;
	touching.start[0] = 0;
	for (int32_t i = 0; i < count; poll_at(piece->host, i++))
	{
		Term term = hypergraph_term(self->graph, edges[i]);
		int64_t size = term.cost->kind == COST_HYPEREDGE
						   ? smaller_count(self->cursor[edges[i]] + 1, term.size)
						   : term.size;

		self->cursor[edges[i]] = touching.start[i];
		touching.start[i + 1] = touching.start[i] + size;
		touching.largest_edge = (int32_t) larger_count(touching.largest_edge, size);
	}
	touching.members = NEW_ARRAY(piece->host, int32_t, touching.start[count]);
	add_own_members(piece, touching.members);
	for (int32_t i = 0; i < count; i++)
	{
		Term term = hypergraph_term(self->graph, edges[i]);

		for (int64_t k = self->cursor[edges[i]]; k < touching.start[i + 1]; k++)
		{
			int32_t place = term.cost->kind == COST_HYPEREDGE
								? -1
								: self->place[term.members[k - touching.start[i]]];

			touching.members[k] = place >= 0 ? place : piece->count;
			poll_after(piece->host, &work, 1);
		}
		self->cursor[edges[i]] = 0;
		poll_at(piece->host, i);
	}
	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
		self->place[piece->vertices[i]] = -1;
	return touching;
}

/* Cut those edges down to the piece, as ordinary undirected ones that add the same degree. */
static Hypergraph
inner_edges(const PieceGraph *piece)
{
	static const CutCost ordinary = {.kind = COST_HYPEREDGE};
	Hypergraph inner = {.vertices = piece->count, .costs = &ordinary};
	EdgeRows rows = {0};
	EdgeConflict none;
	int64_t work = 0;

	for (int32_t e = 0; e < piece->touching.edges; e++)
	{
		Term term = hypergraph_term(&piece->touching, e);
		int64_t first = rows.vertex.count;

		for (int32_t i = 0; i < term.size; poll_at(piece->host, i++))
		{
			if (term.members[i] < piece->count)
				edge_rows_add(piece->host, &rows, term.members[i], ROLE_BOTH);
		}
		if (rows.vertex.count > first)
		{
			edge_rows_start_run(&rows, first);
			VECTOR_PUSH(piece->host, rows.weight, term_degree(&term));
		}
		poll_after(piece->host, &work, term.size);
	}
	hypergraph_build(piece->host, &inner, &rows, (int32_t) rows.runs, &none);
	return inner;
}

/* Keep the best cut along these scores, and say whether it beats the best so far. */
static bool
sweep_piece(PieceGraph *piece, const double *score)
{
	Host *scope = piece->host->open_scope(piece->host);
	int32_t count = piece->count;
	int32_t *order = order_all_by_score(scope, count, score);
	int32_t *reversed = NEW_ARRAY(scope, int32_t, count);
	double *tail_volume = NEW_ARRAY(scope, double, count);
	double volume = 0;
	bool improved = false;

	for (int32_t j = 0; j < count; poll_at(scope, j++))
	{
		reversed[j] = order[count - 1 - j];
		tail_volume[j] = volume += piece->bisector->volume[piece->vertices[reversed[j]]];
	}

	double *head_cut = prefix_cuts(scope, &piece->touching, order, count, 2);
	double *tail_cut = prefix_cuts(scope, &piece->touching, reversed, count, 2);
	double before = head_cut[count - 1] / volume;

	volume = 0;
	for (int32_t size = 1; size < count; poll_at(scope, size++))
	{
		double rest = tail_volume[count - size - 1];

		volume += piece->bisector->volume[piece->vertices[order[size - 1]]];

		Bisection cut = {size, larger(piece->least_volume - smaller(volume, rest), 0),
						 head_cut[size - 1] / volume + tail_cut[count - size - 1] / rest - before};

		if (bisection_is_better(cut, piece->best))
		{
			piece->best = cut;
			piece->best_smaller_side = smaller(volume, rest);
			improved = true;
		}
	}
	if (improved)
		host_copy(scope, piece->best_order, order, count, sizeof(int32_t));
	scope->close_scope(scope);
	return improved;
}

static Problem
pose_with_beta(const PieceGraph *piece, Workspace *space, double beta)
{
	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
		space->weight[i] = piece->degree[i] > 0 ? beta * piece->degree[i] : 1;
	return (Problem){space->value, .weight = space->weight};
}

/* Make x, centred, scaled and clipped, the next value to smooth. */
static void
standardise(const PieceGraph *piece, const double *x, double *value)
{
	const double *degree = piece->degree;
	double volume = 0;
	double mean = 0;
	double variance = 0;

	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
	{
		volume += degree[i];
		mean += degree[i] * x[i];
	}
	mean = volume > 0 ? mean / volume : 0;
	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
		variance += degree[i] * squared(x[i] - mean);

	double scale = variance > DBL_MIN ? sqrt(volume) / sqrt(variance) : 0;

	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
		value[i] = degree[i] > 0 ? clamped(scale * (x[i] - mean), -CLIP, CLIP) : 0;
}

/* Each start has SMOOTHING_ROUNDS problems: the first on random values, the rest on the last x. */
static Problem
pose_smoothing(void *state, int64_t number, Workspace *space)
{
	PieceGraph *piece = state;
	bool is_first = number % SMOOTHING_ROUNDS == 0;

	for (int32_t i = 0; is_first && i < piece->count; poll_at(piece->host, i++))
		space->value[i] = random_fraction(&piece->bisector->random);
	standardise(piece, is_first ? space->value : piece->last_x, space->value);
	return pose_with_beta(piece, space, SMOOTHING_BETA);
}

static bool
visit_smoothed(void *state, int64_t number, double *x)
{
	PieceGraph *piece = state;

	piece->last_x = x;
	if ((number % SMOOTHING_ROUNDS + 1) % ROUNDS_PER_SWEEP == 0)
		sweep_piece(piece, x);
	return true;
}

static Problem
pose_refinement(void *state, int64_t number, Workspace *space)
{
	const PieceGraph *piece = state;

	(void) number;
	for (int32_t j = 0; j < piece->count; poll_at(piece->host, j++))
		space->value[piece->best_order[j]] = j < piece->best.size ? 1 : -1;
	return pose_with_beta(piece, space, REFINING_BETA);
}

static bool
visit_refined(void *piece, int64_t number, double *x)
{
	(void) number;
	return sweep_piece(piece, x);
}

/* A vertex that stands for several is as much harder to move as it is larger. */
static double *
add_own_volumes(Host *host, const PieceGraph *piece, const double *inner_degree)
{
	const Bisector *self = piece->bisector;
	double *degree = NEW_ARRAY(host, double, piece->count);

	for (int32_t i = 0; i < piece->count; poll_at(host, i++))
	{
		int32_t v = piece->vertices[i];

		degree[i] = inner_degree[i] > 0 ? inner_degree[i] * (self->volume[v] / self->degree[v]) : 0;
	}
	return degree;
}

static void
run_batch(PieceGraph *piece, SolverSettings settings, Batch batch)
{
	Host *scope = piece->host->open_scope(piece->host);
	Graph *graph = graph_prepare(scope, piece->inner);

	batch.state = piece;
	batch.sequential = true;
	piece->degree = add_own_volumes(scope, piece, solver_degrees(&settings, graph));
	scheduler_run(scheduler_create(scope, graph, &settings), &batch, piece->bisector->log,
				  &piece->bisector->outcome);
	scope->close_scope(scope);
}

/* Among vertices that stand for communities, the best separated ones make a good side together. */
static void
sweep_by_separation(PieceGraph *piece)
{
	const Bisector *self = piece->bisector;
	double *kept = NEW_ARRAY(piece->host, double, piece->count);

	for (int32_t i = 0; i < piece->count; poll_at(piece->host, i++))
		kept[i] = 1 - self->degree[piece->vertices[i]] / self->volume[piece->vertices[i]];
	sweep_piece(piece, kept);
}

Bisection
bisect_piece(Bisector *self, int32_t *vertices, int32_t count, double least_volume)
{
	Host *scope = self->host->open_scope(self->host);
	PieceGraph piece = {
		.bisector = self,
		.host = scope,
		.vertices = vertices,
		.count = count,
		.least_volume = least_volume,
		.best_order = NEW_ZEROED(scope, int32_t, count),
	};

	/* In the graph's own order, neighbours tend to be near in memory. */
	sort_integers(scope, vertices, count);
	piece.touching = touching_edges(&piece);
	piece.inner = inner_edges(&piece);
	run_batch(
		&piece, clique_settings(*self->settings),
		(Batch){self->starts * SMOOTHING_ROUNDS, .pose = pose_smoothing, .visit = visit_smoothed});
	if (self->volume != self->degree)
		sweep_by_separation(&piece);
	run_batch(&piece, *self->settings,
			  (Batch){MOST_REFINEMENTS, .pose = pose_refinement, .visit = visit_refined});

	for (int32_t j = 0; j < count; poll_at(scope, j++))
		piece.best_order[j] = vertices[piece.best_order[j]];
	host_copy(scope, vertices, piece.best_order, count, sizeof(int32_t));
	self->work += hypergraph_incidences(&piece.touching);
	scope->close_scope(scope);

	/* Smoothing a piece that has fallen apart can leave nothing but rounding to solve for. */
	if (self->outcome.status == SOLVE_AT_ROUNDING)
		self->outcome.status = SOLVE_CONVERGED;
	piece.best.shortfall = larger(self->min_volume - piece.best_smaller_side, 0);
	return piece.best;
}
