/*
 * knots.c
 *	  Let a number's effect be any smooth curve, drawn as straight lines between knots.
 *
 * Before it has seen any rows, a regression expects the curve to be a straight line in the number,
 * plus a random walk in its rank.  So a few rows give a trend, and many give any shape.
 */
#include "core/learn/attributes/knots.h"

#include "core/base/sort.h"

#define INTERVALS 24
#define SAMPLED_NUMBERS 20000

/* In each tail the knots get closer, down to this many rows apart. */
#define FEWEST_IN_TAIL 8

/*
 * How large the regression expects the two parts to be, as variances: the walk's change from the
 * least number to the greatest, and the line's slope.  A category's coefficient has variance 1.
 */
#define WALK_VARIANCE 4.0
#define SLOPE_VARIANCE 1.0

/* The line is level beyond this many standard deviations. */
#define FARTHEST_ON_LINE 6

/* An end that is this many out, such as infinity or 99999999, is more a marker than a number. */
#define WILD 100

/* A curve's height is left nearly free, since it only trades off against the intercept. */
#define HEIGHT_PENALTY 0.05f

/* A distinct value and its rows.  Those are capped, so that a common value takes only one knot. */
typedef struct Run
{
	double value;
	double mass;
} Run;

/* An even sample of the known numbers, in decreasing order.  Infinity is only very far off. */
static Ranked *
sample_numbers(Host *host, const double *numbers, int32_t rows, int32_t *count)
{
	Ranked *sample = NEW_ARRAY(host, Ranked, smaller_count(rows, SAMPLED_NUMBERS) + 2);
	double low = INFINITY;
	double high = -INFINITY;
	int32_t known = 0;

	for (int32_t row = 0; row < rows; poll_at(host, row++))
		known += !isnan(numbers[row]);

	int32_t wanted = (int32_t) smaller_count(known, SAMPLED_NUMBERS);

	*count = 0;
	for (int32_t row = 0, seen = 0; row < rows; poll_at(host, row++))
	{
		if (isnan(numbers[row]))
			continue;

		double number = clamped(numbers[row], -DBL_MAX, DBL_MAX);

		low = smaller(low, number);
		high = larger(high, number);
		if (*count < wanted && seen++ == sampled(*count, wanted, known))
			sample[(*count)++] = (Ranked){number, row};
	}
	if (wanted < known)
	{
		sample[(*count)++] = (Ranked){low, 0};
		sample[(*count)++] = (Ranked){high, 0};
	}
	sort_ranked(host, sample, *count);
	return sample;
}

/* Returns the count of runs, in increasing order, and sets their total mass. */
static int32_t
find_runs(const Ranked *sample, int32_t count, Run *runs, double *total)
{
	int32_t found = 0;

	for (int32_t i = count - 1; i >= 0; i--)
	{
		if (found == 0 || runs[found - 1].value != sample[i].value)
			runs[found++] = (Run){sample[i].value, 0};
		runs[found - 1].mass++;
	}

	/* Twice, since the first cut shrinks the intervals. */
	*total = count;
	for (int round = 0; round < 2; round++)
	{
		double most = larger(*total / INTERVALS, 1);

		*total = 0;
		for (int32_t i = 0; i < found; i++)
			*total += runs[i].mass = smaller(runs[i].mass, most);
	}
	return found;
}

/* Halved, so that no difference overflows. */
static inline double
half_gap(double low, double high)
{
	return high / 2 - low / 2;
}

/* In about standard deviations from the middle, but by ranks, which outliers do not move. */
static double
place_on_line(const Knot *knots, int32_t count, int32_t k)
{
	int32_t low = 0;
	int32_t high = count - 1;

	while (low + 2 < high && knots[low + 1].rank < 0.07)
		low++;
	while (low + 2 < high && knots[high - 1].rank > 0.93)
		high--;

	double span = larger(half_gap(knots[low].value, knots[high].value), DBL_MIN);
	double place = 3 * (half_gap(knots[low].value, knots[k].value) / span - 0.5);

	if (fabs(place) > WILD && (k == 0 || k == count - 1))
		return place_on_line(knots, count, k == 0 ? 1 : k - 1);
	return clamped(place, -FARTHEST_ON_LINE, FARTHEST_ON_LINE);
}

/*
 * The steps between knots have the covariance S + v s s', where S is diagonal and s holds the steps
 * of the line.  By Sherman and Morrison its inverse is diag(stiffness) - trend trend'.
 */
static void
set_penalty(Knot *knots, int32_t count)
{
	double norm = 1 / SLOPE_VARIANCE;

	for (int32_t k = 0; k + 1 < count; k++)
	{
		double step = place_on_line(knots, count, k + 1) - place_on_line(knots, count, k);
		double stiffness =
			1 / (WALK_VARIANCE * larger(knots[k + 1].rank - knots[k].rank, 0.5 / INTERVALS));

		knots[k].stiffness = (float) stiffness;
		knots[k].trend = to_lane(stiffness * step);
		norm += stiffness * step * step;
	}
	for (int32_t k = 0; k + 1 < count; k++)
		knots[k].trend /= (float) sqrt(norm);
}

Knots
knots_place(Host *host, const double *numbers, int32_t rows)
{
	int32_t sample_size;
	Ranked *sample = sample_numbers(host, numbers, rows, &sample_size);
	Run *runs = NEW_ARRAY(host, Run, sample_size);
	double total;
	int32_t run_count = find_runs(sample, sample_size, runs, &total);
	Knots knots = {0};
	double below = 0;
	double last = 0;

	for (int32_t i = 0; i < run_count; below += runs[i++].mass)
	{
		double middle = below + runs[i].mass / 2;
		double to_end = larger(smaller(2 * last, 2 * (total - middle)), FEWEST_IN_TAIL);

		/* Half an interval, so that a value which fills one has a knot, and so has the next. */
		double reach = middle - last + (runs[i].mass + (i > 0 ? runs[i - 1].mass : 0)) / 2;

		if (i > 0 && i < run_count - 1 && run_count > INTERVALS &&
			reach < smaller(total / INTERVALS, to_end))
			continue;
		VECTOR_PUSH(host, knots, ((Knot){runs[i].value, .rank = (float) (middle / total)}));
		last = middle;
	}
	host_release(host, runs);
	host_release(host, sample);
	set_penalty(knots.items, (int32_t) knots.count);
	return knots;
}

float
knots_position(Knots line, double number)
{
	const Knot *knots = line.items;
	int32_t count = (int32_t) line.count;
	int32_t low = 0;
	int32_t high = count - 1;

	if (isnan(number) || count == 0)
		return (float) count;
	if (number >= knots[high].value)
		return (float) high;
	if (number <= knots[low].value)
		return 0;
	for (int32_t left = high; left > 1; left -= left / 2)
		low += (number >= knots[low + left / 2].value) * (left / 2);
	high = low + 1;
	return (float) (low + half_gap(knots[low].value, number) /
							  larger(half_gap(knots[low].value, knots[high].value), DBL_MIN));
}

double
knots_number(Knots line, float position)
{
	int32_t k = (int32_t) position;
	double share = (double) position - k;

	if (k == line.count)
		return NAN;
	return share > 0 ? (1 - share) * line.items[k].value + share * line.items[k + 1].value
					 : line.items[k].value;
}

double
knots_rank(Knots line, float position)
{
	int32_t k = (int32_t) position;

	if (k == line.count)
		return NAN;

	const Knot *knot = &line.items[k];

	return position > (float) k ? knot->rank + ((double) position - k) * (knot[1].rank - knot->rank)
								: knot->rank;
}

void
knots_add_penalty(Knots line, Lanes factor, const Lanes *c, Lanes *sums)
{
	const Knot *knots = line.items;
	int32_t count = (int32_t) line.count;
	Lanes along = zero_lanes;

	for (int32_t k = 0; k + 1 < count; k++)
		along = lanes_plus(along, lanes_scaled(lanes_minus(c[k + 1], c[k]), knots[k].trend));
	for (int32_t k = 0; k + 1 < count; k++)
	{
		Lanes pull = lanes_times(
			factor, lanes_minus(lanes_scaled(lanes_minus(c[k + 1], c[k]), knots[k].stiffness),
								lanes_scaled(along, knots[k].trend)));

		sums[k + 1] = lanes_plus(sums[k + 1], pull);
		sums[k] = lanes_minus(sums[k], pull);
	}
	for (int32_t k = 0; k < count + TERMS_BESIDES_KNOTS; k++)
		sums[k] = lanes_plus(sums[k], lanes_scaled(lanes_times(factor, c[k]),
												   k < count ? HEIGHT_PENALTY / (float) count : 1));
}

float
knots_penalty_diagonal(Knots line, int32_t term)
{
	if (term >= line.count)
		return 1;
	return HEIGHT_PENALTY / (float) line.count + line.items[term].stiffness +
		   (term > 0 ? line.items[term - 1].stiffness : 0);
}
