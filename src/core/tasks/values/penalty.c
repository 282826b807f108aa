/*
 * penalty.c
 *	  Choose a ridge regression's penalty by cross-validation.
 *
 * Each lane tries one penalty.  The best is about the ratio of noise to signal, which a sample of
 * the rows shows as well as all of them.
 */
#include "core/tasks/values/penalty.h"

#include "core/base/sort.h"
#include "core/tasks/attributes/relevance.h"

#define SAMPLED_ANSWERS 20000
#define TOLERANCE 1e-5f

/* Each holds out another part of the sample, and takes the next of the commonest outputs. */
#define TRIALS 5

/* The blend can make up for a regression that is up to this many times too timid. */
#define LARGEST_FACTOR 2

static const float penalties[LANE_COUNT] = {0.02f, 0.06f, 0.2f, 0.5f, 1, 3, 8, 20};

typedef struct Tuning
{
	Host *host;
	Ridge *ridge;
	const Attributes *attributes;
	const Answers *answers;
	RowList rows;
	Lanes *target;
	Lanes *use;
	Lanes *prediction;
	LaneSums cost; /* minus the log of each penalty's likelihood */
} Tuning;

static void
run_trial(Tuning *self, uint32_t trial, int32_t output, double mean)
{
	RidgeProblem problem = {self->rows, self->target, self->use, .tolerance = TOLERANCE};
	LaneSums products = {0};
	LaneSums squares = {0};
	double variance = 0;
	int32_t tested = 0;
	bool *held_out = NEW_ARRAY(self->host, bool, self->answers->count);

	for (int32_t i = 0; i < self->answers->count; poll_at(self->host, i++))
		held_out[i] = self->answers->id_hash[i] % TRIALS == trial;

	const double *weight = find_weights(self->host, self->attributes, self->answers, held_out);

	for (int32_t i = 0; i < self->rows.count; i++)
	{
		int32_t answer = sampled(i, self->rows.count, self->answers->count);

		self->target[i] = lanes_of(to_lane(answer_output(self->answers, answer, output) - mean));
		self->use[i] = lanes_of(held_out[answer] ? 0 : 1);
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
		ridge_set_penalty(self->ridge, lane, penalties[lane], weight);
	ridge_fit(self->ridge, &problem);
	ridge_predict(self->ridge, self->rows, self->prediction);
	for (int32_t i = 0; i < self->rows.count; i++)
	{
		if (LANE(self->use[i], 0) > 0)
			continue;
		lane_sums_add(&products, lanes_times(self->prediction[i], self->target[i]));
		lane_sums_add(&squares, lanes_times(self->prediction[i], self->prediction[i]));
		variance += squared(LANE(self->target[i], 0));
		tested++;
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		double factor = clamped(products.of[lane] / larger(squares.of[lane], SMALLEST_LANE),
								1.0 / LARGEST_FACTOR, LARGEST_FACTOR);
		double left = variance - factor * (2 * products.of[lane] - factor * squares.of[lane]);

		/* As if one more row had been guessed, since the factor alone can fit a few. */
		self->cost.of[lane] +=
			tested / 2.0 * log(larger(left + variance / larger(tested, 1), SMALLEST_LANE));
	}
}

float
choose_penalty(Host *host, Ridge *ridge, const Attributes *attributes, const Answers *answers)
{
	Host *scope = host->open_scope(host);
	int32_t count = (int32_t) smaller_count(answers->count, SAMPLED_ANSWERS);
	int32_t *row = NEW_ARRAY(scope, int32_t, count);
	Ranked *commonest = NEW_ARRAY(scope, Ranked, answers->outputs);
	Tuning self = {scope,
				   ridge,
				   attributes,
				   answers,
				   {count, .row = row},
				   NEW_ARRAY(scope, Lanes, count),
				   NEW_ARRAY(scope, Lanes, count),
				   .prediction = NEW_ARRAY(scope, Lanes, count)};
	int best = 0;

	for (int32_t i = 0; i < count; i++)
		row[i] = answers->row[sampled(i, count, answers->count)];
	rank_values(scope, commonest, answers_means(scope, answers), answers->outputs);
	for (uint32_t trial = 0; trial < (count < SAMPLED_ANSWERS ? TRIALS : 2); trial++)
	{
		Ranked output = commonest[trial % answers->outputs];

		run_trial(&self, trial, output.index, output.value);
	}

	/* Without good reason, stay near 1. */
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		self.cost.of[lane] += squared(logf(penalties[lane])) / 4;
		best = self.cost.of[lane] < self.cost.of[best] ? lane : best;
	}
	scope->close_scope(scope);
	return penalties[best];
}
