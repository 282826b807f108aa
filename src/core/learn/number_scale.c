/*
 * number_scale.c
 *	  Bring known numbers to a mean of 0 and a standard deviation of 1, and predictions back.
 */
#include "core/learn/number_scale.h"

#include "core/base/numbers.h"
#include "core/base/sort.h"

/*
 * One price of 999999 would decide a least-squares fit.  So the numbers at one end are wild if they
 * are few, and a gap of this many times the span of the rest sets them apart.  Skew leaves no gap.
 */
#define WILD_SPANS 20
#define NUMBERS_PER_WILD 20
#define FEWEST_TO_JUDGE 10

/* Going inwards from one end of the sorted numbers, the first that is not wild. */
static double
last_tame(Host *host, const Ranked *end, int64_t step, int32_t count)
{
	int64_t most = count >= FEWEST_TO_JUDGE ? count / NUMBERS_PER_WILD + 1 : 0;
	double far_side = end[step * (count - 1 - most)].value;

	for (int64_t wild = most; wild > 0; poll_at(host, wild--))
	{
		double tame = end[step * wild].value;

		if (tame != far_side &&
			fabs(end[step * (wild - 1)].value - tame) > WILD_SPANS * fabs(tame - far_side))
			return tame;
	}
	return end->value;
}

static void
find_bounds(Host *host, NumberScale *self, const double *numbers)
{
	Ranked *sorted = NEW_ARRAY(host, Ranked, self->count);

	rank_values(host, sorted, numbers, self->count);
	self->high = last_tame(host, sorted, 1, self->count);
	self->low = last_tame(host, sorted + self->count - 1, -1, self->count);
	host_release(host, sorted);
}

NumberScale
standardize_numbers(Host *host, double *numbers, int32_t count)
{
	NumberScale self = {.count = count};
	double mean = 0;
	double squares = 0;

	find_bounds(host, &self, numbers);

	/* As shares of the span, numbers keep their last digits, and no square underflows. */
	double span = self.high - self.low;

	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		self.pulled_in += numbers[i] < self.low || numbers[i] > self.high;
		numbers[i] = span > 0 ? (clamped(numbers[i], self.low, self.high) - self.low) / span : 0;
		mean += numbers[i] / count;
	}
	for (int32_t i = 0; i < count; poll_at(host, i++))
		squares += squared(numbers[i] - mean);

	double deviation = sqrt(squares / count);

	for (int32_t i = 0; deviation > 0 && i < count; poll_at(host, i++))
		numbers[i] = (numbers[i] - mean) / deviation;
	self.mean = self.low + span * mean;
	self.unit = span * deviation;
	return self;
}

/* It may lie so many spans beyond the known numbers, but below 0 only if one of them is. */
static double
unscaled(const NumberScale *self, double standardized, double spans)
{
	double slack = (self->high - self->low) * (spans + self->may_drift);

	return clamped(self->mean + self->unit * standardized,
				   self->low >= 0 ? larger(self->low - slack, 0) : self->low - slack,
				   self->high + slack);
}

double
unscaled_value(const NumberScale *self, double standardized)
{
	return unscaled(self, standardized, 0);
}

/* With few known numbers, the next may well lie beyond them. */
double
unscaled_end(const NumberScale *self, double standardized)
{
	return unscaled(self, standardized, self->count < 200 ? 10.0 / self->count : 0);
}

double
bounded_score(const NumberScale *self, double standardized)
{
	double value = unscaled_value(self, standardized);

	return value != self->mean + self->unit * standardized ? (value - self->mean) / self->unit
														   : standardized;
}
