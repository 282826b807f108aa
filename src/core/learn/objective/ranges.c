/*
 * ranges.c
 *	  A range around a predicted number, which holds the true one nine times in ten.
 *
 * It lies between two quantiles of held-out errors, as in conformal prediction, and so assumes no
 * distribution.  Large predictions often err by more, so each band of them has its own quantiles.
 */
#include "core/learn/objective/ranges.h"

#include "core/base/numbers.h"

/* One error in so many lies beyond each end. */
#define TAIL 20

#define FEWEST_IN_BAND 200

/* Of n errors, a new one is beyond the k-th from the end with chance k / (n + 1). */
static double
tail_error(const Ranked *end, int step, int32_t count)
{
	double k = (count + 1.0) / TAIL;
	const Ranked *outer = end + step * ((int64_t) k - 1);

	return outer->value + (k - floor(k)) * (outer[step].value - outer->value);
}

Ranges
ranges_fit(Host *host, const double *prediction, const double *error, int32_t count)
{
	Ranges self = {.count = count < TAIL ? 0
										 : (int) clamped(floor((double) count / FEWEST_IN_BAND), 1,
														 MOST_BANDS)};
	Ranked *order = NEW_ARRAY(host, Ranked, count);

	rank_values(host, order, prediction, count);
	for (int b = 0; b < self.count; b++)
	{
		Ranked *own = order + (int64_t) count * b / self.count;
		int32_t size = (int32_t) (order + (int64_t) count * (b + 1) / self.count - own);
		Band *band = &self.bands[b];

		band->middle = own[size / 2].value;
		for (int32_t i = 0; i < size; i++)
			own[i].value = error[own[i].index];
		sort_ranked(host, own, size);
		band->above = larger(tail_error(own, 1, size), 0);
		band->below = smaller(tail_error(own + size - 1, -1, size), 0);
	}
	host_release(host, order);
	return self;
}

/* The bands are in decreasing order, and between their middles the ends move in straight lines. */
Band
ranges_at(const Ranges *self, double prediction)
{
	const Band *lower = self->bands;

	while (lower < self->bands + self->count - 1 && lower->middle > prediction)
		lower++;
	if (lower == self->bands || lower->middle >= prediction)
		return *lower;

	const Band *upper = lower - 1;
	double share = (prediction - lower->middle) / (upper->middle - lower->middle);

	return (Band){prediction, lower->below + share * (upper->below - lower->below),
				  lower->above + share * (upper->above - lower->above)};
}
