/*
 * regression.c
 *	  Regress a block's outputs on attributes.
 */
#include "core/learn/evidence/common/regression.h"

#include "core/base/sort.h"
#include "core/learn/attributes/relevance.h"

/* A number may be known to many digits, but a class or a tag is always a matter of chance. */
#define NUMBER_TOLERANCE 1e-6f
#define LABEL_TOLERANCE 1e-4f

/* The best penalty is about the ratio of noise to signal, which a sample shows as well as all. */
#define SAMPLED_ANSWERS 8000
#define TRIAL_TOLERANCE 1e-5f

/* The blend can make up for a regression that is up to this many times too timid. */
#define LARGEST_FACTOR 2

static const float penalties[LANE_COUNT] = {0.02f, 0.06f, 0.2f, 0.5f, 1, 3, 8, 20};

static void
add_costs(const Answers *sample, const TrainingSet *inner, int32_t output, const Lanes *prediction,
		  LaneSums *cost)
{
	LaneSums products = {0};
	LaneSums squares = {0};
	double variance = 0;

	for (int32_t i = 0; i < inner->rows; i++)
	{
		float y = to_lane(answer_output(sample, inner->truth[i], output) - inner->mean[output]);

		lane_sums_add(&products, lanes_scaled(prediction[i], y));
		lane_sums_add(&squares, lanes_times(prediction[i], prediction[i]));
		variance += squared(y);
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		double factor = clamped(products.of[lane] / larger(squares.of[lane], SMALLEST_LANE),
								1.0 / LARGEST_FACTOR, LARGEST_FACTOR);
		double left = variance - factor * (2 * products.of[lane] - factor * squares.of[lane]);

		/* As if one more row had been guessed, since the factor alone can fit a few. */
		cost->of[lane] += inner->rows / 2.0 *
						  log(larger(left + variance / larger(inner->rows, 1), SMALLEST_LANE));
	}
}

/*
 * Try a penalty in each lane, on one of FOLDS parts of the set's own answers.  Each one's cost
 * gains minus the logarithm of its likelihood.
 */
static void
try_penalties(Host *host, Ridge *ridge, const Attributes *attributes, const TrainingSet *set,
			  int part, LaneSums *cost)
{
	Host *scope = host->open_scope(host);
	Answers sample = answers_sample(scope, &set->answers, SAMPLED_ANSWERS, false);
	Folds folds = {FOLDS, .of = deal_folds(scope, &sample, FOLDS, 0)};
	TrainingSet inner = hold_out_fold(scope, &sample, &folds, part);
	const Answers *training = &inner.answers;
	const double *weight = find_weights(scope, attributes, training);
	Ranked *commonest = NEW_ARRAY(scope, Ranked, sample.outputs);
	Lanes *y = NEW_ARRAY(scope, Lanes, sample.count);
	Lanes *use = NEW_ARRAY(scope, Lanes, sample.count);
	int32_t *tested_row = NEW_ARRAY(scope, int32_t, inner.rows);

	/* Each part takes another of the commonest outputs. */
	rank_values(scope, commonest, set->mean, sample.outputs);

	int32_t output = commonest[part % sample.outputs].index;

	for (int32_t i = 0; i < training->count; i++)
	{
		y[i] = lanes_of(to_lane(answer_output(training, i, output) - inner.mean[output]));
		use[i] = lanes_of(1);
	}
	for (int32_t i = 0; i < inner.rows; i++)
		tested_row[i] = sample.row[inner.truth[i]];
	for (int lane = 0; lane < LANE_COUNT; lane++)
		ridge_set_penalty(ridge, lane, penalties[lane], weight);
	ridge_fit(scope, ridge,
			  &(RidgeProblem){{training->count, .row = training->row}, y, use, TRIAL_TOLERANCE});
	ridge_predict(ridge, (RowList){inner.rows, .row = tested_row}, y);
	add_costs(&sample, &inner, output, y, cost);
	scope->close_scope(scope);
}

static double
best_penalty(LaneSums cost)
{
	int best = 0;

	/* Without good reason, stay near 1. */
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		cost.of[lane] += squared(logf(penalties[lane])) / 4;
		best = cost.of[lane] < cost.of[best] ? lane : best;
	}
	return penalties[best];
}

int64_t
regression_estimate_bytes(const EvidencePlan *plan)
{
	const Dataset *dataset = plan->dataset;

	if (!has_candidates(dataset))
		return plan->scratches * ridge_estimate_bytes(dataset->attributes);
	return plan->scratches * candidate_ridge_estimate_bytes(dataset->attributes) +
		   most_sets(dataset) * ((int64_t) sizeof(ClassList) * dataset->graph->vertices +
								 INT64_C(8) * dataset->answers.outputs);
}

void *
regression_create_scratch(const Supply *supply)
{
	const Attributes *attributes = &((const Regression *) supply->state)->attributes;

	if (has_candidates(supply->dataset))
		return candidate_ridge_create(supply->host, attributes);
	return ridge_create(supply->host, attributes);
}

/*
 * A fold's set goes by one trial on its own answers.  The set of all, which may come first, goes by
 * the trials of those that it follows or shares lanes with, and makes its own if there are none.
 */
void
regression_prepare(const Job *job, Host *scope, Columns columns)
{
	Regression *self = job->state;
	bool tunes = !answers_are_classes(&job->dataset->answers) &&
				 job->dataset->answers.count >= FEWEST_TO_FIT;

	for (int s = columns.set_count - 1; s >= 0; s--)
	{
		const TrainingSet *set = &columns.sets[s];
		bool has_all = set->fold == NO_FOLD;
		LaneSums cost = {0};

		for (int part = 0; tunes && part < FOLDS; part++)
		{
			if (has_all ? !self->has_tried : part == set->fold)
				try_penalties(scope, job->scratch, &self->attributes, set, part, &cost);
		}
		for (int lane = 0; lane < LANE_COUNT; lane++)
			self->cost.of[lane] += cost.of[lane];
		self->has_tried = true;
		self->penalty[s] = best_penalty(has_all ? self->cost : cost);
		self->weight[s] = find_weights(scope, &self->attributes, &set->answers);
		if (columns.of_candidates)
			self->regions[s] = candidate_regions(scope, set->candidates, false);
	}
}

void
regress(const Job *job, RowList rows, double multiple)
{
	const Regression *self = job->state;
	const Attributes *attributes = &self->attributes;
	LaneSpace *space = job->space;
	float tolerance = job->dataset->answers.number != NULL ? NUMBER_TOLERANCE : LABEL_TOLERANCE;

	for (int lane = 0; lane < job->block.count; lane++)
	{
		int set = job->block.set_number[lane];

		ridge_set_penalty(job->scratch, lane, multiple * self->penalty[set], self->weight[set]);
	}
	ridge_fit(space->host, job->scratch,
			  &(RidgeProblem){rows, space->value, space->spare, tolerance});
	ridge_predict(job->scratch, (RowList){.count = attributes->rows}, space->value);
	for (int32_t v = 0; v < attributes->vertices; poll_at(space->host, v++))
		space->x[v] = attributes->row_of[v] >= 0 ? space->value[attributes->row_of[v]] : zero_lanes;
}

void
regress_on_candidates(const Job *job, const Answers *answers, double multiple)
{
	const Regression *self = job->state;
	int set = job->block.set_number[0];
	CandidateProblem problem = {job->block.set[0]->candidates, self->regions[set], answers,
								multiple * self->penalty[set], self->weight[set]};

	candidate_ridge_run(job->space->host, job->scratch, &problem, job->space->x);
}

void
regress_on_answers(const Job *job)
{
	const Answers *answers = &job->dataset->answers;

	if (job->block.candidates != NULL)
	{
		regress_on_candidates(job, &job->block.set[0]->answers, 1);
		return;
	}
	block_write_answers(job->space->host, &job->block, answers, !answers_are_classes(answers),
						job->space->value, job->space->spare);
	regress(job, (RowList){answers->count, .row = answers->row}, 1);
}
