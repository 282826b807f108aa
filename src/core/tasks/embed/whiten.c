/*
 * whiten.c
 *	  Find the matrix that makes the columns of another orthogonal and equally long.
 *
 * The inverse root of X' X comes from Newton and Schulz's iteration, which needs only products.
 * Each round stretches the shortest directions by half.  A fixed number of rounds therefore also
 * limits the stretch, so that on a tiny graph rounding errors are not blown up into directions.
 */
#include "core/tasks/embed/whiten.h"

#define ROUNDS 10

/* X' X is summed in parts that depend only on the rows, so that threads change no bit. */
#define MOST_PARTS 16
#define ROWS_PER_PART 4096

/* So many rows stay in the cache while all the pairs of their blocks are multiplied. */
#define ROWS_AT_ONCE 64

struct Whitener
{
	Host *host;
	const DenseKernel *kernel;
	Matrix vectors;
	int parts;
	Matrix part[MOST_PARTS];

	/* These tend to the root of X' X, its inverse, and the identity. */
	Matrix root;
	Matrix inverse;
	Matrix correction;
	Matrix spare;

	/* Of the current run. */
	Team *team;
	int threads;
};

Matrix
matrix_create(Host *host, int64_t rows, int blocks)
{
	int64_t padded = (rows + LANE_COUNT - 1) / LANE_COUNT * LANE_COUNT;
	Matrix matrix = {padded, blocks, NEW_ALIGNED(host, Lanes, padded * blocks)};

	host_clear(host, matrix.cells, padded * blocks, sizeof(Lanes));
	return matrix;
}

Whitener *
whitener_create(Host *host, const DenseKernel *kernel, Matrix vectors)
{
	Whitener *self = NEW_ARRAY(host, Whitener, 1);
	int side = vectors.blocks * LANE_COUNT;

	*self = (Whitener){host,
					   kernel,
					   vectors,
					   (int) smaller_count(vectors.rows / ROWS_PER_PART + 1, MOST_PARTS),
					   .root = matrix_create(host, side, vectors.blocks),
					   .inverse = matrix_create(host, side, vectors.blocks),
					   .correction = matrix_create(host, side, vectors.blocks),
					   .spare = matrix_create(host, side, vectors.blocks)};
	for (int p = 0; p < self->parts; p++)
		self->part[p] = matrix_create(host, side, vectors.blocks);
	return self;
}

static inline float *
cell(Matrix matrix, int row, int column)
{
	return &LANE(*matrix_at(matrix, row, column / LANE_COUNT), column % LANE_COUNT);
}

/* X' X is symmetric, so the squares below its diagonal are left out. */
static void
sum_parts(void *state, int thread)
{
	const Whitener *self = state;
	Host *host = team_host(self->team, thread);
	Matrix x = self->vectors;

	for (int p = thread; p < self->parts; p += self->threads)
	{
		int64_t end = x.rows * (p + 1) / self->parts;

		host_clear(host, self->part[p].cells, self->part[p].rows * x.blocks, sizeof(Lanes));
		for (int64_t row = x.rows * p / self->parts; row < end; row += ROWS_AT_ONCE)
		{
			for (int a = 0; a < x.blocks; a++)
			{
				for (int b = a; b < x.blocks; b++)
					self->kernel->add_products(matrix_at(x, row, a), matrix_at(x, row, b),
											   (int) smaller_count(ROWS_AT_ONCE, end - row),
											   matrix_at(self->part[p], a * LANE_COUNT, b));
			}
			host->poll(host);
		}
	}
}

/* Start from X' X, scaled so that no eigenvalue is above 1. */
static void
start_iteration(Whitener *self)
{
	int side = (int) self->root.rows;
	double squares = 0;

	for (int i = 0; i < side; i++)
	{
		for (int j = i; j < side; j++)
		{
			double sum = 0;

			for (int p = 0; p < self->parts; p++)
				sum += *cell(self->part[p], i, j);
			*cell(self->root, i, j) = *cell(self->root, j, i) = (float) sum;
			*cell(self->inverse, i, j) = *cell(self->inverse, j, i) = i == j ? 1 : 0;
			squares += (i == j ? 1 : 2) * squared(sum);
		}
		self->host->poll(self->host);
	}

	float factor = to_lane(1 / larger(sqrt(squares), SMALLEST_LANE));

	for (int64_t i = 0; i < (int64_t) side * self->root.blocks; i++)
		self->root.cells[i] = lanes_scaled(self->root.cells[i], factor);
}

/* The result may be one of the factors: it changes places with the spare. */
static void
multiply(Whitener *self, Matrix a, Matrix b, Matrix *result)
{
	Matrix product = self->spare;

	for (int block = 0; block < b.blocks; block++)
	{
		for (int64_t row = 0; row < a.rows; row += LANE_COUNT)
			self->kernel->multiply(a, row, b, block, matrix_at(product, row, block));
		self->host->poll(self->host);
	}
	self->spare = *result;
	*result = product;
}

Matrix
whitener_run(Whitener *self, Team *team, int threads)
{
	int side = (int) self->root.rows;

	self->team = team;
	self->threads = threads;
	team_run(team, sum_parts, self);
	start_iteration(self);
	for (int round = 0; round < ROUNDS; round++)
	{
		/* The correction is (3 - inverse root) / 2. */
		multiply(self, self->inverse, self->root, &self->correction);
		for (int64_t i = 0; i < (int64_t) side * self->root.blocks; i++)
			self->correction.cells[i] = lanes_scaled(self->correction.cells[i], -0.5F);
		for (int i = 0; i < side; i++)
			*cell(self->correction, i, i) += 1.5F;
		multiply(self, self->root, self->correction, &self->root);
		multiply(self, self->correction, self->inverse, &self->inverse);
	}
	return self->inverse;
}
