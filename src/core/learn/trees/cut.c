/*
 * cut.c
 *	  The best way to divide some rows by one input, from the sums in its bins.
 */
#include "core/learn/trees/cut.h"

#include <string.h>

/* A category with fewer rows goes right, with those that the rows lack. */
#define FEWEST_IN_CATEGORY 5

/* The best of all the ways to divide c categories gains about this times c cuts at random. */
#define LUCK_PER_CATEGORY 0.6f
#define CATEGORIES_FREE 4

typedef struct Place
{
	float slope;
	int bin;
} Place;

#define SORT_NAME sort_places
#define SORT_ITEM Place
#define SORT_BEFORE(a, b) ((a).slope != (b).slope ? (a).slope < (b).slope : (a).bin < (b).bin)
#include "core/base/sort_template.h"

ALWAYS_INLINE void
add_gradient(float *sum, const float *more, int width)
{
	for (int i = 0; i < width; i += GROUP_LANES)
		*(LaneGroup *) (sum + i) += *(const LaneGroup *) (more + i);
}

/* Twice what the loss falls by, if the rows on the left get one value and the rest another. */
ALWAYS_INLINE float
worth_of_sides(const CutRules *rules, const float *left, const float *total, int width)
{
	float on_left = 0;
	float on_right = 0;

	UNROLL_LANES
	for (int i = GRADIENT_SLOPES; i < width; i++)
	{
		on_left += left[i] * left[i];
		on_right += (total[i] - left[i]) * (total[i] - left[i]);
	}

	/* A difference of sums may round to less than 0. */
	return on_left / (fabsf(left[GRADIENT_CURVATURE]) + rules->penalty) +
		   on_right /
			   (fabsf(total[GRADIENT_CURVATURE] - left[GRADIENT_CURVATURE]) + rules->penalty);
}

/*
 * Move one bin after another to the left: those in this order or, if it is NULL, all but the first.
 */
ALWAYS_INLINE void
scan_bins(Cut *best, Cut trial, const CutRules *rules, const float *bins, const float *total,
		  const Place *order, int count, int width)
{
	float left[WIDE_GRADIENT] = {0};
	float to_beat = best->gain - trial.gain;
	float most_rows = total[GRADIENT_ROWS] - rules->fewest_rows;

	if (trial.missing_goes_left)
		add_gradient(left, bins, width);
	for (int i = order == NULL; i < count; i++)
	{
		const float *bin = bins + (int64_t) (order != NULL ? order[i].bin : i) * width;

		add_gradient(left, bin, width);
		if (left[GRADIENT_ROWS] > most_rows)
			return;
		if (left[GRADIENT_ROWS] < rules->fewest_rows || bin[GRADIENT_ROWS] == 0)
			continue;

		float worth = worth_of_sides(rules, left, total, width);

		if (worth > to_beat)
		{
			to_beat = worth;
			*best = (Cut){worth + trial.gain, trial.input, i, trial.missing_goes_left};
		}
	}
}

/*
 * By their slope in the output where they differ most.  With one output, that order holds the best
 * cut.
 */
static int
order_categories(const CutRules *rules, int count, const float *bins, Place *order)
{
	float spread[WIDE_GRADIENT] = {0};
	int chosen = GRADIENT_SLOPES;
	int found = 0;

	for (int bin = 0; bin < count; bin++)
	{
		const float *sums = bins + (int64_t) bin * rules->width;

		if (sums[GRADIENT_ROWS] < fminf(FEWEST_IN_CATEGORY, rules->fewest_rows))
			continue;
		order[found++] = (Place){1 / (fabsf(sums[GRADIENT_CURVATURE]) + rules->penalty), bin};
		for (int i = GRADIENT_SLOPES; i < rules->width; i++)
			spread[i] += sums[i] * sums[i] * order[found - 1].slope;
	}
	for (int i = GRADIENT_SLOPES; i < rules->width; i++)
		chosen = spread[i] > spread[chosen] ? i : chosen;
	for (int i = 0; i < found; i++)
		order[i].slope *= bins[order[i].bin * rules->width + chosen];
	sort_places(NULL, order, found, NULL);
	return found;
}

ALWAYS_INLINE void
improve_with_width(Cut *best, const CutRules *rules, const TreeInput *inputs, int input,
				   const float *bins, const float *total, int width)
{
	Cut trial = {-worth_of_sides(rules, total, total, width), input, 0, false};
	int count = inputs[input].bins;

	if (!inputs[input].is_ordered)
	{
		Place order[MOST_BINS];

		count = order_categories(rules, count, bins, order);
		trial.gain -=
			rules->noise * LUCK_PER_CATEGORY * (float) larger_count(count - CATEGORIES_FREE, 0);
		scan_bins(best, trial, rules, bins, total, order, count, width);
		return;
	}
	for (int side = 0; side <= (bins[GRADIENT_ROWS] > 0); side++)
	{
		trial.missing_goes_left = side;
		scan_bins(best, trial, rules, bins, total, NULL, count, width);
	}
}

void
improve_cut(Cut *best, const CutRules *rules, const TreeInput *inputs, int input, const float *bins,
			const float *total)
{
	if (rules->width == NARROW_GRADIENT)
		improve_with_width(best, rules, inputs, input, bins, total, NARROW_GRADIENT);
	else
		improve_with_width(best, rules, inputs, input, bins, total, WIDE_GRADIENT);
}

/*
 * Bins with no rows are shared out: the gap at the cut evenly, and missing values to the larger
 * side.
 */
static void
mark_ordered_bins(Cut cut, int width, int count, const float *bins, const float *total,
				  uint8_t *goes_right)
{
	int next = cut.last_left + 1;
	float rows = 0;

	while (next < count && bins[(int64_t) next * width + GRADIENT_ROWS] == 0)
		next++;
	for (int bin = 1; bin <= (cut.last_left + next - 1) / 2; bin++)
	{
		goes_right[bin] = false;
		rows += bins[(int64_t) bin * width + GRADIENT_ROWS];
	}
	goes_right[MISSING_BIN] =
		bins[GRADIENT_ROWS] > 0 ? !cut.missing_goes_left : 2 * rows < total[GRADIENT_ROWS];
}

void
apply_cut(Cut cut, const CutRules *rules, const TreeInput *input, const float *bins,
		  const float *total, uint8_t *goes_right, float *left)
{
	Place order[MOST_BINS];

	memset(goes_right, true, MOST_BINS);
	memset(left, 0, WIDE_GRADIENT * sizeof(float));
	if (input->is_ordered)
		mark_ordered_bins(cut, rules->width, input->bins, bins, total, goes_right);
	else
	{
		int count = order_categories(rules, input->bins, bins, order);

		for (int i = 0; i < count; i++)
			goes_right[order[i].bin] = i > cut.last_left;
	}
	for (int bin = 0; bin < input->bins; bin++)
	{
		if (!goes_right[bin])
			add_gradient(left, bins + (int64_t) bin * rules->width, rules->width);
	}
}
