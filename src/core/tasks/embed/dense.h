/*
 * dense.h
 *	  Products of dense matrices of floats, compiled once per instruction set.
 */
#ifndef QDSFM_DENSE_H
#define QDSFM_DENSE_H

#include "core/base/lanes.h"
#include "core/base/simd_level.h"

/* Columns lie in blocks of LANE_COUNT, each whole before the next.  Rows are padded likewise. */
typedef struct Matrix
{
	int64_t rows;
	int blocks;
	Lanes *cells;
} Matrix;

static inline Lanes *
matrix_at(Matrix matrix, int64_t row, int block)
{
	return matrix.cells + block * matrix.rows + row;
}

/* Each function does a square of LANE_COUNT rows and one block. */
typedef struct DenseKernel
{
	/* Write the rows of a b that begin at "row". */
	void (*multiply)(Matrix a, int64_t row, Matrix b, int block, Lanes *square);

	/* Add a' b, for so many rows of two blocks. */
	void (*add_products)(const Lanes *a, const Lanes *b, int rows, Lanes *square);
} DenseKernel;

extern const DenseKernel portable_dense_kernel;
extern const DenseKernel avx2_dense_kernel;

/* AVX-512 has nothing to add on eight lanes. */
static inline const DenseKernel *
choose_dense_kernel(SimdLevel limit)
{
	return SIMD_CHOICE(limit, &portable_dense_kernel, &avx2_dense_kernel, &avx2_dense_kernel);
}

#endif
