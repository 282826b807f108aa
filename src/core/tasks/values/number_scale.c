/*
 * number_scale.c
 *	  Bring known numbers to a mean of 0 and a standard deviation of 1, and predictions back.
 */
#include "core/tasks/values/number_scale.h"

#include "core/base/numbers.h"
#include "core/base/sort.h"

/*
 * One price of 999999 would decide a least-squares fit.  So a number is wild if it lies outside all
 * but a hundredth at each end, by this many times their span.  Skewed data seldom does.
 */
#define WILD_SPANS 20
#define FEWEST_TO_JUDGE 20

static void
find_bounds(Host *host, NumberScale *self, const double *numbers)
{
	Ranked *sorted = NEW_ARRAY(host, Ranked, self->count);
	int32_t tail = self->count >= FEWEST_TO_JUDGE ? self->count / 100 + 1 : 0;

	rank_values(host, sorted, numbers, self->count);

	double high = sorted[tail].value;
	double low = sorted[self->count - 1 - tail].value;
	double reach = high > low ? WILD_SPANS * (high - low) : INFINITY;

	self->low = low;
	self->high = high;
	for (int32_t i = 0; i < self->count; poll_at(host, i++))
	{
		if (sorted[i].value > high + reach || sorted[i].value < low - reach)
			continue;
		self->low = smaller(self->low, sorted[i].value);
		self->high = larger(self->high, sorted[i].value);
	}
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

double
unscaled_value(const NumberScale *self, double standardized)
{
	return clamped(self->mean + self->unit * standardized, self->low, self->high);
}

/* A few numbers may not show how far others go, but a column with no negative one has none. */
double
unscaled_end(const NumberScale *self, double standardized)
{
	double slack = self->count < 200 ? (self->high - self->low) * 10 / self->count : 0;

	return clamped(self->mean + self->unit * standardized,
				   self->low >= 0 ? larger(self->low - slack, 0) : self->low - slack,
				   self->high + slack);
}
