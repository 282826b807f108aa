/*
 * attributes.c
 *	  A regression on each row's attributes and, for classes, its scores evened out along edges.
 *
 * Each row's best class by the smoothed scores is a guess.  A regression on the guesses then
 * learns, from the edges, about words and values that no labelled row has.  This is known as
 * self-training.
 */
#include "core/learn/evidence/common/edge_sums.h"
#include "core/learn/evidence/common/regression.h"

/* Guesses are many but often wrong, so they get this many times the penalty. */
#define GUESS_PENALTY 10
#define GUESS_ROUNDS 2

/* In each round a vertex takes this share of its score from the means of its edges. */
#define SMOOTHING 0.7f
#define SMOOTHING_ROUNDS 10

enum
{
	ATTRIBUTES,
	SMOOTHED,
	REFITTED,
	SELF_TRAINED,
	OF_VALUES /* the first again, for a number or a tag */
};

/* Smoothing only repeats the scores of a row that is in no edge. */
static const Kind kinds[] = {
	[ATTRIBUTES] = {"attributes", 0.7, .needs_no_edge = true, .edgeless_weight = 0.7},
	[SMOOTHED] = {"smoothed", .usual_weight = 0.7},
	[REFITTED] = {"refitted", 0.7, .needs_no_edge = true, .edgeless_weight = 0.7},
	[SELF_TRAINED] = {"self_trained", .usual_weight = 0.7},
	[OF_VALUES] = {"attributes", 0.3, .needs_no_edge = true, .edgeless_weight = 1},
	{NULL},
};

typedef struct Regressions
{
	Regression regression;
	const float *edge_share;   /* see invert_target_weights() */
	int32_t *guess[MOST_SETS]; /* per row */
} Regressions;

static bool
attributes_accepts(const Dataset *dataset, int kind)
{
	if (dataset->attributes == NULL || accepts_classes(dataset, kind) == (kind == OF_VALUES))
		return false;

	/* Edges that were made from the attributes have nothing to teach them. */
	return kind == ATTRIBUTES || kind == OF_VALUES ||
		   (can_sum_edges(dataset) && !has_only_columns(dataset) &&
			(kind == SMOOTHED || !dataset->edges_are_made));
}

/* Per row, each set has its guesses, and the next ones with their scores. */
static int64_t
attributes_bytes(const EvidencePlan *plan)
{
	const Dataset *dataset = plan->dataset;

	return regression_estimate_bytes(plan) + INT64_C(16) * dataset->graph->vertices +
		   INT64_C(12) * FOLDS * dataset->attributes->rows * attributes_accepts(dataset, REFITTED);
}

static void
attributes_create(Supply *supply)
{
	Host *host = supply->host;
	const Dataset *dataset = supply->dataset;
	Regressions *self = supply->state = NEW_ZEROED(host, Regressions, 1);

	self->regression.attributes = *dataset->attributes;
	self->edge_share = invert_target_weights(host, dataset->graph);
}

/* Smooth space->x into space->value. */
static void
smooth_scores(const Job *job)
{
	const Regressions *self = job->state;
	LaneSpace *space = job->space;
	int32_t vertices = job->dataset->graph->vertices;

	host_copy(space->host, space->value, space->x, vertices, sizeof(Lanes));
	for (int round = 0; round < SMOOTHING_ROUNDS; round++)
	{
		job_sum_values(job, space->value, EDGE_MEAN);
		for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		{
			if (self->edge_share[v] > 0)
				space->value[v] =
					lanes_plus(lanes_scaled(space->x[v], 1 - SMOOTHING),
							   lanes_scaled(space->pairs[v].sum, SMOOTHING * self->edge_share[v]));
		}
		space->host->poll(space->host);
	}
}

static void
regress_on_guesses(const Job *job)
{
	const Regressions *self = job->state;
	LaneSpace *space = job->space;
	int32_t rows = job->dataset->attributes->rows;

	if (job->block.candidates != NULL)
	{
		regress_on_candidates(job, &(Answers){rows, .label = self->guess[job->block.set_number[0]]},
							  GUESS_PENALTY);
		return;
	}
	host_clear(space->host, space->value, rows, sizeof(Lanes));
	host_clear(space->host, space->spare, rows, sizeof(Lanes));
	for (int lane = 0; lane < job->block.count; lane++)
	{
		const int32_t *guess = self->guess[job->block.set_number[lane]];

		for (int32_t row = 0; row < rows; poll_at(space->host, row++))
		{
			LANE(space->value[row], lane) = (float) (guess[row] == job->block.output[lane]);
			LANE(space->spare[row], lane) = 1;
		}
	}
	regress(job, (RowList){.count = rows}, GUESS_PENALTY);
}

/* Each thread scores one block of a wave, and the caller then compares them in order. */
typedef struct Guessing
{
	Job job;
	Columns columns;
	void (*regress)(const Job *job);
	int64_t first_block;
	int64_t end_block;

	/* By set, then row. */
	int32_t *best_class[MOST_SETS];
	float *best_score[MOST_SETS];
} Guessing;

static void
score_own_block(void *state, int t)
{
	const Guessing *self = state;
	Job job = self->job;

	if (self->first_block + t >= self->end_block)
		return;
	job.scratch = job.supply->scratches[t];
	job.worker = &job.supply->evidence->workers[t];
	job.space = &job.worker->space;
	job.block = block_at(self->columns, self->first_block + t);
	self->regress(&job);
	smooth_scores(&job);
}

static void
compare_block(const Guessing *self, Host *host, Block block, const Lanes *scores)
{
	const Attributes *attributes = self->job.dataset->attributes;

	for (int lane = 0; lane < block.count; lane++)
	{
		int32_t *best_class = self->best_class[block.set_number[lane]];
		float *best_score = self->best_score[block.set_number[lane]];

		for (int32_t row = 0; row < attributes->rows; poll_at(host, row++))
		{
			float score = LANE(scores[attributes->vertex_of[row]], lane);

			if (block.output[lane] > 0 && score <= best_score[row])
				continue;
			best_class[row] = block_output(&block, attributes->vertex_of[row], lane);
			best_score[row] = score;
		}
	}
}

static void
guess_classes(Host *host, Guessing self)
{
	const Supply *supply = self.job.supply;
	Regressions *state = supply->state;

	for (int s = 0; s < self.columns.set_count; s++)
	{
		self.best_class[s] = NEW_ARRAY(host, int32_t, self.job.dataset->attributes->rows);
		self.best_score[s] = NEW_ARRAY(host, float, self.job.dataset->attributes->rows);
	}
	for (; self.first_block < count_blocks(self.columns); self.first_block = self.end_block)
	{
		self.end_block =
			smaller_count(self.first_block + supply->scratch_count, count_blocks(self.columns));
		team_run(supply->evidence->team, score_own_block, &self);
		for (int t = 0; self.first_block + t < self.end_block; t++)
			compare_block(&self, host, block_at(self.columns, self.first_block + t),
						  supply->evidence->workers[t].space.value);
	}
	for (int s = 0; s < self.columns.set_count; s++)
	{
		const Answers *labels = &self.columns.sets[s].answers;

		for (int32_t i = 0; i < labels->count; poll_at(host, i++))
			self.best_class[s][labels->row[i]] = labels->label[i];
		host_release(host, self.best_score[s]);
		if (self.regress == regress_on_guesses)
			host_release(host, state->guess[s]);
		state->guess[s] = self.best_class[s];
	}
}

static bool
uses_guesses(const Job *job)
{
	return job_wants(job, REFITTED) || job_wants(job, SELF_TRAINED);
}

static void
attributes_prepare(const Job *job, Host *scope, Columns columns)
{
	regression_prepare(job, scope, columns);
	for (int round = 0; uses_guesses(job) && round < GUESS_ROUNDS; round++)
		guess_classes(scope,
					  (Guessing){*job, columns,
								 .regress = round > 0 ? regress_on_guesses : regress_on_answers});
}

static void
deliver_regression(const Job *job, int plain, int smoothed)
{
	job->deliver(job, plain, job->space->x, 1);
	if (job_wants(job, smoothed))
		smooth_scores(job);
	job->deliver(job, smoothed, job->space->value, 1);
}

static void
attributes_run(const Job *job)
{
	regress_on_answers(job);
	job->deliver(job, OF_VALUES, job->space->x, 1);
	deliver_regression(job, ATTRIBUTES, SMOOTHED);
	if (!uses_guesses(job))
		return;
	regress_on_guesses(job);
	deliver_regression(job, REFITTED, SELF_TRAINED);
}

const Producer attributes_producer = {
	.kinds = kinds,
	.accepts = attributes_accepts,
	.run = attributes_run,
	.takes_candidates = true,
	.bytes = attributes_bytes,
	.create = attributes_create,
	.create_scratch = regression_create_scratch,
	.prepare = attributes_prepare,
};
