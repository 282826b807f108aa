/*
 * embed.c
 *	  A vector for each vertex, such that near vertices point the same way.
 *
 * A step replaces each vector by the mean of its edges' means, and makes its length 1 again.  Left
 * alone, all would soon point the same way.  So a step also takes off their common part, and the
 * early steps whiten them, which keeps every dimension in use.  The last steps only smooth.
 */
#include "core/tasks/embed/embed.h"

#include "core/base/random.h"
#include "core/solve/lanes/lane_kernel.h"
#include "core/tasks/embed/whiten.h"

#define WHITENED_STEPS 12
#define PLAIN_STEPS 4

/* Where all vectors are equal, as in a lone edge, taking off all the mean would leave noise. */
#define SHARE_OF_MEAN 0.999

/* A thread must have this many blocks of incidences to pay its way. */
#define WORK_PER_THREAD 50000

typedef struct EmbedWorker
{
	LanePair *sums; /* per vertex, for one block; empty for a thread beyond the blocks */
	Matrix rows;	/* LANE_COUNT of them */
} EmbedWorker;

typedef struct Embedder
{
	const EdgeStrips *edges;
	const LaneKernel *lane_kernel;
	const DenseKernel *dense_kernel;
	Team *team;
	int threads;
	EmbedWorker *workers;

	Matrix vectors;
	float *degree;
	double volume;
	Matrix whitening; /* has no cells in a plain step */
} Embedder;

/* Sum the weights as the steps will, in floats and in the strips' unit. */
static void
find_degrees(Host *host, Embedder *self)
{
	LanePair *sums = self->workers[0].sums;

	for (int32_t v = 0; v < self->edges->vertices; poll_at(host, v++))
		sums[v] = (LanePair){lanes_of(1), zero_lanes};
	self->lane_kernel->add_edge_sums(host, self->edges, 1, EDGE_MEAN, sums);
	for (int32_t v = 0; v < self->edges->vertices; poll_at(host, v++))
		self->volume += self->degree[v] = LANE(sums[v].sum, 0);
}

static void
draw_vectors(Host *host, Embedder *self, const uint32_t *hash, const EmbedSettings *settings)
{
	uint64_t seed = random_next(&(Random){(uint64_t) settings->seed});
	int64_t unpolled = 0;

	for (int32_t v = 0; v < self->edges->vertices; v++)
	{
		Random random = {random_next(&(Random){seed + hash[v]})};

		for (int d = 0; d < settings->dimensions; d++)
			LANE(*matrix_at(self->vectors, v, d / LANE_COUNT), d % LANE_COUNT) =
				(float) (random_fraction(&random) - 0.5);
		poll_after(host, &unpolled, settings->dimensions);
	}
}

/* Averaging keeps the mean by degree, so it can be found beforehand. */
static void
average_block(Host *host, const Embedder *self, Lanes *x, LanePair *sums)
{
	int32_t vertices = self->edges->vertices;
	LaneSums total = {0};
	Lanes mean;

	for (int64_t first = 0; first < vertices; first += LANE_STRETCH)
	{
		Lanes stretch = zero_lanes;

		for (int64_t v = first; v < smaller_count(first + LANE_STRETCH, vertices); v++)
		{
			sums[v] = (LanePair){x[v], zero_lanes};
			stretch = lanes_plus(stretch, lanes_scaled(x[v], self->degree[v]));
		}
		lane_sums_add(&total, stretch);
		poll_at(host, first + LANE_STRETCH - 1);
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
		LANE(mean, lane) = to_lane(SHARE_OF_MEAN * total.of[lane] / self->volume);
	self->lane_kernel->add_edge_sums(host, self->edges, 1, EDGE_MEAN, sums);
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		x[v] = self->degree[v] > 0
				   ? lanes_minus(lanes_scaled(sums[v].sum, 1 / self->degree[v]), mean)
				   : zero_lanes;
}

static void
average_blocks(void *state, int thread)
{
	const Embedder *self = state;

	for (int block = thread; block < self->vectors.blocks; block += self->threads)
		average_block(team_host(self->team, thread), self, matrix_at(self->vectors, 0, block),
					  self->workers[thread].sums);
}

/* Store a vector with length 1.  One that has cancelled out gets a fixed direction. */
static inline void
store_unit(Matrix from, int64_t from_row, Matrix to, int64_t row)
{
	Lanes squares = zero_lanes;

	for (int block = 0; block < from.blocks; block++)
	{
		Lanes cells = *matrix_at(from, from_row, block);

		squares = lanes_plus(squares, lanes_times(cells, cells));
	}

	float length = sqrtf(lanes_total(squares));
	float factor = length > SMALLEST_LANE ? 1 / length : 0;

	for (int block = 0; block < from.blocks; block++)
		*matrix_at(to, row, block) = lanes_scaled(*matrix_at(from, from_row, block), factor);
	if (factor == 0)
		LANE(*matrix_at(to, row, 0), 0) = 1;
}

static void
finish_rows(void *state, int thread)
{
	const Embedder *self = state;
	Host *host = team_host(self->team, thread);
	Matrix x = self->vectors;
	Matrix own = self->workers[thread].rows;
	bool whitens = self->whitening.cells != NULL;
	int64_t squares = x.rows / LANE_COUNT;
	int64_t end = squares * (thread + 1) / self->threads * LANE_COUNT;
	int64_t unpolled = 0;

	for (int64_t row = squares * thread / self->threads * LANE_COUNT; row < end; row += LANE_COUNT)
	{
		for (int block = 0; whitens && block < x.blocks; block++)
			self->dense_kernel->multiply(x, row, self->whitening, block, matrix_at(own, 0, block));
		for (int64_t v = row; v < smaller_count(row + LANE_COUNT, self->edges->vertices); v++)
			store_unit(whitens ? own : x, whitens ? v - row : v, x, v);
		poll_after(host, &unpolled, (int64_t) LANE_COUNT * x.blocks * x.blocks);
	}
}

static void
create_workers(Host *host, Embedder *self, int threads)
{
	int64_t worthwhile = self->edges->incidences * self->vectors.blocks / WORK_PER_THREAD;

	self->threads = (int) smaller_count(threads, larger_count(worthwhile, 1));
	self->team = team_create_within_room(host, &self->threads,
										 self->edges->vertices * (int64_t) sizeof(LanePair));
	self->workers = NEW_ARRAY(host, EmbedWorker, self->threads);
	for (int t = 0; t < self->threads; t++)
		self->workers[t] = (EmbedWorker){
			NEW_ALIGNED(host, LanePair, t < self->vectors.blocks ? self->edges->vertices : 0),
			matrix_create(host, LANE_COUNT, self->vectors.blocks)};
}

Embedding
embed_vertices(Host *host, Graph *graph, const uint32_t *hash, const EmbedSettings *settings)
{
	int blocks = (settings->dimensions + LANE_COUNT - 1) / LANE_COUNT;
	Embedding result = {matrix_create(host, graph->vertices, blocks),
						.has_vector = NEW_ZEROED(host, bool, graph->vertices)};

	if (graph->size.edges == 0)
		return result;

	Host *scope = host->open_scope(host);
	Embedder self = {graph_strips(graph), choose_lane_kernel(settings->simd),
					 choose_dense_kernel(settings->simd), .vectors = result.vectors,
					 .degree = NEW_ARRAY(scope, float, graph->vertices)};
	Whitener *whitener = whitener_create(scope, self.dense_kernel, self.vectors);

	create_workers(scope, &self, settings->threads);
	find_degrees(scope, &self);
	draw_vectors(scope, &self, hash, settings);
	for (; result.steps < WHITENED_STEPS + PLAIN_STEPS; result.steps++)
	{
		host->report(host, &(SolveProgress){.epoch = result.steps, .gap = -1});
		team_run(self.team, average_blocks, &self);
		self.whitening = result.steps < WHITENED_STEPS
							 ? whitener_run(whitener, self.team, self.threads)
							 : (Matrix){0};
		team_run(self.team, finish_rows, &self);
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		result.has_vector[v] = self.degree[v] > 0;
	scope->close_scope(scope);
	return result;
}
