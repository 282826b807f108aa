/*
 * test_neighbors.c
 *	  The distance kernels and the search, against the definition.
 */
#include "core/tasks/neighbors/distance.h"
#include "core/tasks/neighbors/nearest.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "harness.h"

#define ROWS 75 /* the last tile is not full */
#define TOP 7
#define CODES 3

static double numbers[ROWS];
static int32_t codes[2][ROWS]; /* the second column has missing values */

static Features *
random_features(Host *host)
{
	Features *features = features_create(host, ROWS, 1, 2);
	Random random = {1};

	for (int row = 0; row < ROWS; row++)
	{
		numbers[row] = row % 9 == 8 ? NAN : (double) (row % (TOP + 1));
		codes[0][row] = random_below(&random, CODES);
		codes[1][row] = random_below(&random, CODES + 1) - 1;
	}
	features_add_categories(host, features, codes[0], CODES, CATEGORY_MISMATCH);
	features_add_vectors(host, features, numbers, 1, SCALE_TO_FIT);
	features_add_categories(host, features, codes[1], CODES, CATEGORY_MISMATCH);
	return features;
}

/* Averages over every known value that could stand in for a missing one. */
static double
defined_distance(int a, int b)
{
	double sums[2] = {0};
	double counts[2] = {0};

	for (int i = 0; i < ROWS; i++)
	{
		for (int j = 0; j < ROWS; j++)
		{
			double step = numbers[isnan(numbers[a]) ? i : a] - numbers[isnan(numbers[b]) ? j : b];
			int32_t left = codes[1][codes[1][a] == MISSING_CATEGORY ? i : a];
			int32_t right = codes[1][codes[1][b] == MISSING_CATEGORY ? j : b];

			if (!isnan(step))
			{
				sums[0] += squared(step / TOP);
				counts[0]++;
			}
			if (left != MISSING_CATEGORY && right != MISSING_CATEGORY)
			{
				sums[1] += 2 * (left != right);
				counts[1]++;
			}
		}
	}
	return 2 * (codes[0][a] != codes[0][b]) + sums[0] / counts[0] + sums[1] / counts[1];
}

static double
kernel_distance(const Features *features, SimdLevel level, int a, int b)
{
	static const double reach[ROWS + TILE_ROWS];
	double distances[TILE_ROWS];

	choose_distance_kernel(level)(features, a, b - b % TILE_ROWS, reach, distances);
	return distances[b % TILE_ROWS];
}

static void
distance_kernels_give_the_defined_distance_to_the_same_bit(Host *host)
{
	Features *features = random_features(host);

	for (int a = 0; a < ROWS; a++)
	{
		for (int b = 0; b < a; b++)
		{
			double distance = kernel_distance(features, SIMD_PORTABLE, a, b);

			CHECK_NEAR(distance, defined_distance(a, b), 1e-11);
			for (SimdLevel level = SIMD_PORTABLE; level < SIMD_AUTO; level++)
				CHECK(kernel_distance(features, level, b, a) == distance);
		}
	}
}

static void
nearest_rows_start_the_full_ranking(Host *host)
{
	const int k = 6;
	Features *features = random_features(host);
	Neighbor *all = find_nearest(host, features, ROWS - 1, 5, SIMD_PORTABLE);
	Neighbor *few = find_nearest(host, features, k, 5, SIMD_AUTO);

	for (int row = 0; row < ROWS; row++)
	{
		const Neighbor *ranking = all + row * (ROWS - 1);
		bool seen[ROWS] = {0};

		for (int i = 0; i < ROWS - 1; i++)
		{
			Neighbor next = ranking[i];

			CHECK(next.row != row && !seen[next.row]);
			CHECK(next.squared_distance == kernel_distance(features, SIMD_AUTO, row, next.row));
			CHECK(i == 0 || ranking[i - 1].squared_distance <= next.squared_distance);
			CHECK(i >= k || few[row * k + i].row == next.row);
			seen[next.row] = true;
		}
	}
}

int
main(void)
{
	static const Test tests[] = {
		TEST(distance_kernels_give_the_defined_distance_to_the_same_bit),
		TEST(nearest_rows_start_the_full_ranking),
	};

	return run_tests(tests, LENGTH(tests));
}
