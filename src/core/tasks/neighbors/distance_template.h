/*
 * distance_template.h
 *	  A DistanceKernel named KERNEL_NAME, in the operations of the simd_*.h included before.
 *
 * A lane is a row, so each distance is summed in the same order at any width.
 */
#include "core/tasks/neighbors/distance.h"

/* Sums kept side by side, to hide the latency of an addition. */
#define SUMS 4

_Static_assert(TILE_ROWS % (SUMS * LANES) == 0, "a tile is a whole number of steps");

SIMD_INLINE void
add_axis(Vec *sums, const double *own, const double *others, double scale)
{
	UNROLL_LANES
	for (int i = 0; i < SUMS; i++)
	{
		Vec difference = (vec_load(others + i * LANES) - vec_of(*own)) * vec_of(scale);

		sums[i] += vec_unfused(difference * difference);
	}
}

SIMD_INLINE void
add_category(Vec *sums, const double *own, const double *others, double mismatch)
{
	UNROLL_LANES
	for (int i = 0; i < SUMS; i++)
	{
		/* Unequal codes differ by 1 or more, so each mismatch hits the cap, with no branch. */
		Vec difference = vec_load(others + i * LANES) - vec_of(*own);
		Vec square = difference * difference;

		sums[i] += vec_min(square + square, vec_of(mismatch));
	}
}

SIMD_INLINE void
add_category_with_missing(Vec *sums, const double *own, const double *others, double mismatch)
{
	UNROLL_LANES
	for (int i = 0; i < SUMS; i++)
	{
		Vec codes = vec_load(others + i * LANES);
		Vec added = vec_select(vec_differs(codes, vec_of(MISSING_CATEGORY)), vec_of(mismatch),
							   vec_of(own[TILE_ROWS]));

		if (*own == MISSING_CATEGORY)
			sums[i] += vec_load(others + TILE_ROWS + i * LANES);
		else
			sums[i] = vec_add_if(vec_differs(codes, vec_of(*own)), sums[i], added);
	}
}

SIMD_FUNCTION bool
measure_tile(const Features *features, int32_t row, int32_t first, const double *reach,
			 double *distances)
{
	const double *own = feature_at(features, row, 0);
	bool any_in_reach = false;

	for (int start = 0; start < TILE_ROWS; start += SUMS * LANES)
	{
		const double *others = feature_at(features, first, 0) + start;
		Vec sums[SUMS];

		UNROLL_LANES
		for (int i = 0; i < SUMS; i++)
			sums[i] = vec_of(own[VARIANCE_SLOT * TILE_ROWS]) +
					  vec_load(others + VARIANCE_SLOT * TILE_ROWS + i * LANES);

		for (int64_t a = 0; a < features->axes.count; a++)
		{
			Axis axis = features->axes.items[a];
			int64_t offset = axis.slot * TILE_ROWS;

			add_axis(sums, own + offset, others + offset, axis.scale);
		}
		for (int64_t c = 0; c < features->categories.count; c++)
		{
			Category category = features->categories.items[c];
			int64_t offset = category.slot * TILE_ROWS;

			if (category.has_missing)
				add_category_with_missing(sums, own + offset, others + offset, category.mismatch);
			else
				add_category(sums, own + offset, others + offset, category.mismatch);
		}

		UNROLL_LANES
		for (int i = 0; i < SUMS; i++)
		{
			int place = start + i * LANES;
			Vec limit = vec_max(vec_of(reach[row]), vec_load(reach + first + place));

			vec_store(distances + place, sums[i]);
			any_in_reach |= mask_any(vec_at_most(sums[i], limit));
		}
	}
	return any_in_reach;
}

bool
KERNEL_NAME(const Features *features, int32_t row, int32_t first, const double *reach,
			double *distances)
{
	return measure_tile(features, row, first, reach, distances);
}
