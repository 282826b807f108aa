/*
 * measures.c
 *	  Each way to measure predictions, on all the tested rows and without each part of them.
 */
#include "core/learn/metrics/measures.h"

#include "core/learn/objective/ranges.h"

#define CALIBRATION_BINS 10

/* So that one sure mistake does not make the loss infinite. */
#define LEAST_PROBABILITY 1e-15

/* A sum over the rows. */
typedef struct Sum
{
	double all;
	double in[PARTS + 1]; /* each part; the last stays 0 */
} Sum;

static inline void
add(Sum *sum, const Subject *self, int32_t row, double amount)
{
	sum->all += amount;
	sum->in[self->part[row]] += amount;
}

/* Rounding must not leave a little of a sum that was all in one part. */
static inline double
sum_without(const Sum *sum, int part)
{
	return fabs(sum->all - sum->in[part]) > 1e-12 * fabs(sum->all) ? sum->all - sum->in[part] : 0;
}

static Replicas
ratio(const Sum *above, const Sum *below)
{
	Replicas found = {.cases = below->all};

	for (int part = 0; part <= PARTS; part++)
		found.without[part] = sum_without(below, part) > 0
								  ? sum_without(above, part) / sum_without(below, part)
								  : NAN;
	return found;
}

static inline double
probability(const Subject *self, int32_t row, int32_t output)
{
	const Tested *tested = self->tested;

	if (self->is_guess)
		return tested->guess[output];
	return probabilities_of(
		tested,
		row)[tested->candidates != NULL ? lane_of_class(&tested->candidates[row], output) : output];
}

static inline bool
is_true(const Tested *tested, int32_t row, int32_t output)
{
	return tested->label != NULL ? tested->label[row] == output
								 : tested->has_tag[(int64_t) row * tested->width + output];
}

/* A row's best tag may be a rare one, which has no probability here. */
static inline bool
is_predicted(const Subject *self, int32_t row, int32_t output)
{
	if (self->tested->label != NULL)
		return self->best[row] == output;

	double own = probability(self, row, output);

	return own > LIKELY || (self->best[row] == output &&
							(self->is_guess || own >= (float) self->tested->verdicts[row].best));
}

static int32_t
find_best(const Subject *self, int32_t row)
{
	const ClassList *candidates = self->is_guess ? NULL : self->tested->candidates;
	int32_t best = candidates != NULL ? candidates[row].class_id[0] : 0;

	for (int32_t k = 1; k < (candidates != NULL ? CANDIDATES : self->tested->outputs); k++)
	{
		int32_t output = candidates != NULL ? candidates[row].class_id[k] : k;

		best = probability(self, row, output) > probability(self, row, best) ? output : best;
	}
	return best;
}

Subject
subject_create(Host *host, const Tested *tested, bool is_guess)
{
	Subject self = {host,		  tested,
					is_guess,	  NEW_ARRAY(host, int32_t, tested->count),
					tested->part, .order = NEW_ARRAY(host, Ranked, tested->count)};
	int64_t work = 0;

	for (int32_t row = 0; tested->probability != NULL && row < tested->count;
		 row++, poll_after(host, &work, tested->width))
		self.best[row] = is_guess && row > 0 ? self.best[0] : find_best(&self, row);
	return self;
}

void
subject_choose_output(Subject *self, int32_t output)
{
	self->output = output;
	for (int32_t row = 0; row < self->tested->count; poll_at(self->host, row++))
		self->order[row] = (Ranked){probability(self, row, output), row};
	if (!self->is_guess)
		sort_ranked(self->host, self->order, self->tested->count);
	self->host->poll(self->host);
}

static TagVerdict
verdict_of(const Subject *self, int32_t row)
{
	const Tested *tested = self->tested;
	TagVerdict guessed = {tested->verdicts[row].true_tags, .best = -INFINITY};

	for (int32_t k = 0; self->is_guess && k < tested->outputs; k++)
		verdict_add(&guessed, tested->guess[k], is_true(tested, row, k));
	return self->is_guess ? guessed : tested->verdicts[row];
}

Replicas
measure_accuracy(const Subject *self)
{
	Sum hits = {0};
	Sum tries = {0};

	for (int32_t row = 0; row < self->tested->count; poll_at(self->host, row++))
	{
		bool of_tags = self->tested->label == NULL;
		TagVerdict verdict = of_tags ? verdict_of(self, row) : (TagVerdict){0};

		add(&hits, self, row,
			of_tags ? verdict_hits(&verdict) : is_true(self->tested, row, self->best[row]));
		add(&tries, self, row, of_tags ? verdict_tries(&verdict) : 1);
	}
	return ratio(&hits, &tries);
}

/* A row of classes makes one bet, and a row of tags makes one on each. */
static inline int32_t
count_bets(const Tested *tested)
{
	return tested->label != NULL ? 1 : tested->outputs;
}

Replicas
measure_log_loss(const Subject *self)
{
	const Tested *tested = self->tested;
	Sum loss = {0};
	Sum bets = {0};

	for (int32_t row = 0; row < tested->count; poll_at(self->host, row++))
	{
		for (int32_t k = 0; k < count_bets(tested); k++)
		{
			int32_t output = tested->label != NULL ? tested->label[row] : k;
			double chance = probability(self, row, output);

			add(&loss, self, row,
				-log(
					larger(is_true(tested, row, output) ? chance : 1 - chance, LEAST_PROBABILITY)));
			add(&bets, self, row, 1);
		}
	}
	return ratio(&loss, &bets);
}

Replicas
measure_calibration_error(const Subject *self)
{
	const Tested *tested = self->tested;
	Sum excess[CALIBRATION_BINS] = {0};
	Sum bets = {0};

	for (int32_t row = 0; row < tested->count; poll_at(self->host, row++))
	{
		for (int32_t k = 0; k < count_bets(tested); k++)
		{
			int32_t output = tested->label != NULL ? self->best[row] : k;
			double chance = probability(self, row, output);

			add(&excess[(int) smaller(chance * CALIBRATION_BINS, CALIBRATION_BINS - 1)], self, row,
				chance - is_true(tested, row, output));
			add(&bets, self, row, 1);
		}
	}

	Replicas found = {.cases = bets.all};

	for (int part = 0; part <= PARTS; part++)
	{
		for (int bin = 0; bin < CALIBRATION_BINS; bin++)
			found.without[part] += fabs(sum_without(&excess[bin], part)) / sum_without(&bets, part);
	}
	return found;
}

/* The share that is both predicted and true, of the rows that are the one or else the other. */
static Replicas
share_of_hits(const Subject *self, bool of_predicted)
{
	Sum hits = {0};
	Sum cases = {0};

	for (int32_t row = 0; row < self->tested->count; poll_at(self->host, row++))
	{
		bool predicted = is_predicted(self, row, self->output);
		bool truly = is_true(self->tested, row, self->output);

		add(&hits, self, row, predicted && truly);
		add(&cases, self, row, of_predicted ? predicted : truly);
	}
	return cases.all > 0 ? ratio(&hits, &cases) : (Replicas){.cases = 0};
}

Replicas
measure_precision(const Subject *self)
{
	return share_of_hits(self, true);
}

Replicas
measure_recall(const Subject *self)
{
	return share_of_hits(self, false);
}

/* Go down the rows by probability, with equal ones as one step. */
static Replicas
measure_ranking(const Subject *self, bool by_precision)
{
	const Ranked *order = self->order;
	Sum have = {0};
	Sum lack = {0};
	double area[PARTS + 1] = {
		0}; /* the precisions at the rows that have it, or those without it ahead of them */

	for (int32_t first = 0, end = 0; first < self->tested->count; first = end)
	{
		bool any_has = false;

		for (; end < self->tested->count && order[end].value == order[first].value;
			 poll_at(self->host, end++))
			any_has |= is_true(self->tested, order[end].index, self->output);

		Sum had;
		Sum lacked;

		if (any_has)
		{
			had = have;
			lacked = lack;
		}
		for (int32_t i = first; i < end; poll_at(self->host, i++))
			add(is_true(self->tested, order[i].index, self->output) ? &have : &lack, self,
				order[i].index, 1);
		for (int part = 0; any_has && part <= PARTS; part++)
		{
			double with = sum_without(&have, part);
			double without = sum_without(&lack, part);

			area[part] += (with - sum_without(&had, part)) *
						  (by_precision ? with / larger(with + without, 1)
										: (without + sum_without(&lacked, part)) / 2);
		}
	}

	Replicas found = {.cases = by_precision ? have.all : smaller(have.all, lack.all)};

	for (int part = 0; part <= PARTS; part++)
	{
		double most = sum_without(&have, part) * (by_precision ? 1 : sum_without(&lack, part));

		found.without[part] = most == 0		 ? NAN
							  : by_precision ? area[part] / most
											 : 1 - area[part] / most;
	}
	return found;
}

Replicas
measure_auc(const Subject *self)
{
	return measure_ranking(self, false);
}

Replicas
measure_average_precision(const Subject *self)
{
	return measure_ranking(self, true);
}

static Replicas
mean_power_of_errors(const Subject *self, bool is_squared)
{
	const Tested *tested = self->tested;
	Sum errors = {0};
	Sum rows = {0};

	for (int32_t row = 0; row < tested->count; poll_at(self->host, row++))
	{
		double error =
			tested->number[row] - (self->is_guess ? *tested->guess : tested->estimates[row].value);

		add(&errors, self, row, is_squared ? squared(error) : fabs(error));
		add(&rows, self, row, 1);
	}
	return ratio(&errors, &rows);
}

Replicas
measure_rmse(const Subject *self)
{
	Replicas found = mean_power_of_errors(self, true);

	for (int part = 0; part <= PARTS; part++)
		found.without[part] = sqrt(found.without[part]);
	return found;
}

Replicas
measure_mae(const Subject *self)
{
	return mean_power_of_errors(self, false);
}

/* A guess would be the range of the known numbers that holds the share that is aimed at. */
Replicas
measure_coverage(const Subject *self)
{
	const Tested *tested = self->tested;
	Sum held = {0};
	Sum rows = {0};

	for (int32_t row = 0; row < tested->count; poll_at(self->host, row++))
	{
		Estimate range = tested->estimates[row];
		double rounding = 4 * DBL_EPSILON * (fabs(*tested->guess) + fabs(tested->number[row]));

		if (isnan(range.low))
			continue;
		add(&held, self, row,
			self->is_guess ? AIMED_COVERAGE
						   : range.low - rounding <= tested->number[row] &&
								 tested->number[row] <= range.high + rounding);
		add(&rows, self, row, 1);
	}
	return ratio(&held, &rows);
}
