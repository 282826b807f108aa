/*
 * ranges.c
 *	  A range around a predicted number, which holds the true one nine times in ten.
 *
 * It lies between two quantiles of held-out errors, as in conformal prediction, and so assumes no
 * distribution.  Each error is first divided by the size that is expected of it.  The shape of the
 * errors may change with the prediction too, so each band of predictions has its own quantiles.
 */
#include "core/learn/objective/ranges.h"

#include "core/base/sort.h"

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

/* From the rows outside one part, or all if there is no such part. */
static Ranges
fit_bands(Host *host, HeldOutNumbers held_out, const double *error, int left_out)
{
	Ranked *order = NEW_ARRAY(host, Ranked, held_out.count);
	int32_t count = 0;

	for (int32_t i = 0; i < held_out.count; poll_at(host, i++))
	{
		order[count] = (Ranked){held_out.prediction[i], i};
		count += held_out.part[i] != left_out;
	}
	sort_ranked(host, order, count);

	Ranges self = {.count = count < TAIL ? 0
										 : (int) clamped(floor((double) count / FEWEST_IN_BAND), 1,
														 MOST_BANDS)};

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
static Band
band_at(const Ranges *self, double prediction)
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

Band
ranges_at(const Ranges *self, int32_t row, double prediction)
{
	if (self->count == 0)
		return (Band){prediction, NAN, NAN};

	Band band = band_at(self, prediction);
	double size = error_size_at(&self->size, row, prediction);

	return (Band){prediction, size * band.below, size * band.above};
}

Ranges
ranges_fit(Host *scope, HeldOutNumbers held_out, Band *bands)
{
	ErrorSize size = error_size_fit(scope, held_out);
	double *error = NEW_ARRAY(scope, double, held_out.count);
	Ranges self = {0};

	for (int32_t i = 0; i < held_out.count; poll_at(scope, i++))
		error[i] = held_out_error(held_out, i) /
				   error_size_at(&size, held_out_row(held_out, i), held_out.prediction[i]);
	for (int part = 0; part <= held_out.parts; part++)
	{
		self = fit_bands(scope, held_out, error, part);
		self.size = size;
		for (int32_t i = 0; i < held_out.count; poll_at(scope, i++))
		{
			if (held_out.part[i] == part)
				bands[i] = ranges_at(&self, held_out_row(held_out, i), held_out.prediction[i]);
		}
	}
	return self;
}
