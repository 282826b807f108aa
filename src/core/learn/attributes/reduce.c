/*
 * reduce.c
 *	  A few coordinates per row that keep most of what a set or a long vector says.
 *
 * They lie along the leading singular vectors of X, which for words is latent semantic analysis.
 * Subspace iteration on a sample of the rows finds a basis that is near enough.
 */
#include "core/learn/attributes/reduce.h"

#include "core/base/random.h"
#include "core/learn/attributes/products.h"

#define SAMPLED_ROWS 20000
#define ITERATIONS 4

/* A direction with less than this share of its length left is rounding, and is dropped. */
#define INDEPENDENT_SHARE 1e-4

/* The basis is stored by block of lanes, then term. */
typedef struct Basis
{
	Host *host;
	const Attribute *attribute;
	int32_t length;
	Lanes *vectors;
	int64_t unpolled;
} Basis;

static inline Lanes *
block_of(const Basis *self, int32_t k)
{
	return self->vectors + (int64_t) (k / LANE_COUNT) * self->attribute->terms;
}

static inline float *
entry(const Basis *self, int32_t k, int32_t term)
{
	return &LANE(block_of(self, k)[term], k % LANE_COUNT);
}

static double
inner_product(Basis *self, int32_t k, int32_t other)
{
	double sum = 0;

	for (int32_t t = 0; t < self->attribute->terms; poll_at(self->host, t++))
		sum += (double) *entry(self, k, t) * *entry(self, other, t);
	poll_after(self->host, &self->unpolled, self->attribute->terms);
	return sum;
}

/* Gram and Schmidt's method. */
static void
make_orthonormal(Basis *self)
{
	for (int32_t k = 0; k < self->length; k++)
	{
		double before = sqrt(inner_product(self, k, k));

		for (int32_t other = 0; other < k; other++)
		{
			float overlap = to_lane(inner_product(self, k, other));

			for (int32_t t = 0; t < self->attribute->terms; poll_at(self->host, t++))
				*entry(self, k, t) -= overlap * *entry(self, other, t);
		}

		double left = sqrt(inner_product(self, k, k));

		for (int32_t t = 0; t < self->attribute->terms; poll_at(self->host, t++))
			*entry(self, k, t) =
				left > INDEPENDENT_SHARE * before ? to_lane(*entry(self, k, t) / left) : 0;
	}
}

static void
find_basis(Basis *self, int32_t rows)
{
	Host *host = self->host;
	int32_t count = (int32_t) smaller_count(rows, SAMPLED_ROWS);
	int32_t *row = NEW_ARRAY(host, int32_t, count);
	RowList sample = {count, .row = row};
	Lanes *image = NEW_ARRAY(host, Lanes, count);
	Random random = {0};

	for (int32_t i = 0; i < count; i++)
		row[i] = sampled(i, count, rows);
	for (int32_t k = 0; k < self->length; k++)
	{
		for (int32_t t = 0; t < self->attribute->terms; poll_at(host, t++))
			*entry(self, k, t) = (float) (random_fraction(&random) - 0.5);
	}
	for (int round = 0; round < ITERATIONS; round++)
	{
		for (int32_t k = 0; k < self->length; k += LANE_COUNT)
		{
			host_clear(host, image, count, sizeof(Lanes));
			add_product(host, self->attribute, sample, block_of(self, k), image, &self->unpolled);
			host_clear(host, block_of(self, k), self->attribute->terms, sizeof(Lanes));
			add_transposed_product(host, self->attribute, sample, false, image, block_of(self, k),
								   &self->unpolled);
		}
		make_orthonormal(self);
	}
}

static void
project_row(Basis *self, int32_t row, double *coordinates)
{
	Lanes image[MOST_COORDINATES / LANE_COUNT] = {0};
	double squares = 0;

	for (int32_t k = 0; k < self->length; k += LANE_COUNT)
		add_product(self->host, self->attribute, (RowList){1, .first = row}, block_of(self, k),
					&image[k / LANE_COUNT], &self->unpolled);
	for (int32_t k = 0; k < self->length; k++)
		squares += squared(coordinates[k] = LANE(image[k / LANE_COUNT], k % LANE_COUNT));

	/* Else all the rows with rare words would be short, and so close to each other. */
	for (int32_t k = 0; self->attribute->kind == ATTRIBUTE_SET && squares > 0 && k < self->length;
		 k++)
		coordinates[k] /= sqrt(squares);
}

void
reduce_attribute(Host *host, const Attribute *attribute, int32_t rows, double *coordinates)
{
	Host *scope = host->open_scope(host);
	Basis basis = {scope, attribute, reduced_length(attribute),
				   .vectors = NEW_ZEROED(
					   scope, Lanes, (int64_t) attribute->terms * MOST_COORDINATES / LANE_COUNT)};

	if (basis.length < attribute->terms)
		find_basis(&basis, rows);
	for (int32_t k = 0; basis.length == attribute->terms && k < basis.length; k++)
		*entry(&basis, k, k) = 1;
	for (int32_t row = 0; row < rows; row++)
		project_row(&basis, row, coordinates + (int64_t) row * basis.length);
	scope->close_scope(scope);
}
