/*
 * features.h
 *	  The rows of a table as points, laid out for measuring many distances at once.
 *
 * A squared distance is a sum over columns.  Numbers add their squared difference, scaled to be at
 * most 1, and unequal categories add what their one-hot vectors would.  A missing value adds what
 * a known value of its column adds on average, so rows are not close for lack of data.
 */
#ifndef QDSFM_FEATURES_H
#define QDSFM_FEATURES_H

#include "core/base/host.h"

/* Rows are stored in tiles of this many.  In a tile, the values of one slot are adjacent. */
#define TILE_ROWS 32

#define MISSING_CATEGORY (-1)

/* What unequal one-hot vectors add, and the most that a category may. */
#define CATEGORY_MISMATCH 2.0

/*
 * One coordinate.  Differences are scaled, not the values, so that 4 and 6 are equally far from 5
 * to the last bit.  A missing value is stored as the mean.
 */
typedef struct Axis
{
	int64_t slot;
	double scale;
} Axis;

typedef struct Category
{
	int64_t slot;
	double mismatch;
	bool has_missing; /* then the next slot holds what the row adds against a missing value */
} Category;

/* Each row's sum of the variances of the coordinates that it lacks. */
#define VARIANCE_SLOT 0

typedef struct Features
{
	int32_t rows;
	int32_t tiles;
	int64_t slots; /* per row */
	int64_t used_slots;
	double *values;

	/* Only those in which rows differ. */
	VECTOR(Axis) axes;
	VECTOR(Category) categories;
} Features;

/* Make room for so many numbers and categories per row. */
extern Features *features_create(Host *host, int32_t rows, int64_t numbers, int categories);

/*
 * Add a column of vectors, given row after row; a plain number is a vector of length 1.  All its
 * coordinates get one scale.  At SCALE_TO_FIT the rows just fit a ball of diameter 1 about the
 * middle of their ranges.  NaN is missing, and an infinity counts as the nearest finite value.
 */
#define SCALE_TO_FIT 0
extern void features_add_vectors(Host *host, Features *features, const double *vectors,
								 int32_t length, double scale);

/* Add a column whose codes are below code_count, or MISSING_CATEGORY. */
extern void features_add_categories(Host *host, Features *features, const int32_t *codes,
									int32_t code_count, double mismatch);

static inline double *
feature_at(const Features *features, int32_t row, int64_t slot)
{
	return features->values + (row / TILE_ROWS * features->slots + slot) * TILE_ROWS +
		   row % TILE_ROWS;
}

#endif
