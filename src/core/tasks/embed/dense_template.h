/*
 * dense_template.h
 *	  A DenseKernel named KERNEL_NAME, in the operations of the floats_*.h included before.
 *
 * The square's rows are summed side by side in registers, which hides the latency of an addition.
 */
#include "core/tasks/embed/dense.h"

#define SLICE(lanes, lane) (*(Floats *) &LANE(lanes, lane))

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name to declare */
#ifdef __GNUC__
#define FOR_EACH_ROW(i) _Pragma("GCC unroll 8") for (int i = 0; i < LANE_COUNT; i++)
#else
#define FOR_EACH_ROW(i) for (int i = 0; i < LANE_COUNT; i++)
#endif
/* NOLINTEND(bugprone-macro-parentheses) */

FLOATS_FUNCTION void
multiply(Matrix a, int64_t row, Matrix b, int block, Lanes *square)
{
	for (int lane = 0; lane < LANE_COUNT; lane += FLOATS_WIDTH)
	{
		const Lanes *right = matrix_at(b, 0, block);
		Floats sums[LANE_COUNT];

		FOR_EACH_ROW (i)
			sums[i] = floats_of(0);
		for (int inner = 0; inner < a.blocks; inner++)
		{
			const Lanes *left = matrix_at(a, row, inner);

			for (int k = 0; k < LANE_COUNT; k++, right++)
			{
				FOR_EACH_ROW (i)
					sums[i] += floats_of(LANE(left[i], k)) * SLICE(*right, lane);
			}
		}
		FOR_EACH_ROW (i)
			SLICE(square[i], lane) = sums[i];
	}
}

FLOATS_FUNCTION void
add_products(const Lanes *a, const Lanes *b, int rows, Lanes *square)
{
	for (int lane = 0; lane < LANE_COUNT; lane += FLOATS_WIDTH)
	{
		Floats sums[LANE_COUNT];

		FOR_EACH_ROW (i)
			sums[i] = floats_of(0);
		for (int k = 0; k < rows; k++)
		{
			FOR_EACH_ROW (i)
				sums[i] += floats_of(LANE(a[k], i)) * SLICE(b[k], lane);
		}
		FOR_EACH_ROW (i)
			SLICE(square[i], lane) += sums[i];
	}
}

const DenseKernel KERNEL_NAME = {multiply, add_products};
