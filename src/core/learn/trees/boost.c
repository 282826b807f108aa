/*
 * boost.c
 *	  Gradient boosting: a sum of small trees, each fitted to what those before it got wrong.
 *
 * The loss is the squared error of a number, or minus the logarithm of the probability of a class
 * or of each tag.  One tree serves all the outputs, and its leaves have a value for each (Iosipoi
 * and Vakhrushev, NeurIPS 2022).  No tree is kept: the rows to predict go through each as it is
 * grown.
 */
#include "core/learn/trees/boost.h"

#include <string.h>

#include "core/base/random.h"

/* Rows go through a tree, and get their new gradients, so many at a time. */
#define BATCH 256

/* Each tree sees at least so many inputs, if there are. */
#define FEWEST_INPUTS 4

/* No tree sees many more rows than this, since each round draws others. */
#define MOST_ROWS_PER_TREE 200000

/* From so many answers on, trees take steps twice as large, and half as many. */
#define MANY_ANSWERS 100000

/*
 * What a tree gains on the rows that it did not see understates its worth, since earlier trees saw
 * them.  So we go on for up to so many times more rounds than it took for those gains to end, and
 * some besides.  With far more answers than the last number, the gains can be taken at their word.
 */
#define MORE_ROUNDS 2
#define ROUNDS_BESIDES 10
#define DOUBTFUL_ANSWERS 5000

/* Classes and tags are learned once the mean of p (1 - p) is below this. */
#define SETTLED_CURVATURE 0.003

/* The most that one tree adds to any log odds, before the rate. */
#define LARGEST_STEP 5

/* What one chunk of the training rows sums up in a round. */
typedef struct RoundSums
{
	double gain; /* at the rows that the last tree did not see */
	double squared_slopes;
	double curvature;
} RoundSums;

struct Booster
{
	BoostProblem problem;
	Grower *grower;
	Random random;
	int32_t outputs;

	/* By row, then output.  The predicted rows follow the training rows. */
	float *score;

	/* Per training row, then output: the loss's slope, and what is expected of the answer. */
	float *slope;
	float *expected;

	uint32_t *unit;	   /* per training row: those of one group are drawn together */
	bool *is_drawn;	   /* per training row: did the last tree see it? */
	float *value;	   /* by node, then output */
	double *leaf_sums; /* by chunk, then output: two each */

	/* Per output: the place of its slope in a gradient, and its sign there. */
	int *lane;
	float *sign;

	RoundSums sums[MOST_CHUNKS];
};

BoostSettings
usual_boosting(int32_t answers)
{
	return (BoostSettings){
		.bins = (int) clamped(answers / 8.0, 32, MOST_BINS),
		.rounds = answers < MANY_ANSWERS ? 500 : 250,
		.rate = answers < MANY_ANSWERS ? 0.1f : 0.2f,
		.leaves = (int) clamped(sqrt(answers) / 2, 4, 64),
		.depth = 10,
		.fewest_rows = (int32_t) clamped(answers / 300.0, 3, 20),
		.penalty = 1,
		.share_of_inputs = 0.75,
		.share_of_rows = smaller(0.85, (double) MOST_ROWS_PER_TREE / larger(answers, 1)),
	};
}

static GrowerSize
size_of(const Answers *answers, int32_t predicted, int leaves)
{
	return (GrowerSize){answers->count + predicted, answers->count, leaves,
						GRADIENT_SLOPES + count_boosted(answers) <= NARROW_GRADIENT
							? NARROW_GRADIENT
							: WIDE_GRADIENT};
}

int64_t
booster_estimate_bytes(int64_t inputs, const Answers *answers, int32_t predicted)
{
	GrowerSize size = size_of(answers, predicted, usual_boosting(answers->count).leaves);
	int64_t floats =
		(int64_t) size.rows + INT64_C(2) * (size.training + size.leaves + 2 * MOST_CHUNKS + 1);

	return grower_estimate_bytes(inputs, MOST_BINS, size) +
		   INT64_C(4) * (floats * count_boosted(answers) + size.rows + INT64_C(2) * size.training);
}

/* The first output that has a score. */
static inline int32_t
first_output(const Booster *self)
{
	return self->problem.answers->outputs - self->outputs;
}

static void
start_scores(Host *host, Booster *self, int64_t rows)
{
	const Answers *answers = self->problem.answers;

	for (int32_t k = 0; k < self->outputs; k++)
	{
		double mean = self->problem.mean[first_output(self) + k];

		if (answers->number != NULL)
			self->score[k] = (float) mean;
		else if (answers->start != NULL || self->outputs == 1)
			self->score[k] = (float) log_odds_of_share(mean, answers->count);
		else
			self->score[k] =
				(float) log((mean * answers->count + 0.5) * self->outputs / (answers->count + 1));
	}
	for (int64_t i = self->outputs; i < rows * self->outputs; poll_at(host, i++))
		self->score[i] = self->score[i - self->outputs];
}

Booster *
booster_create(Host *host, BoostProblem problem)
{
	const Answers *answers = problem.answers;
	GrowerSize size = size_of(answers, problem.predicted.count, problem.settings.leaves);
	int32_t *row = NEW_ARRAY(host, int32_t, size.rows);
	int64_t outputs = count_boosted(answers);
	Booster *self = NEW_ARRAY(host, Booster, 1);

	for (int32_t i = 0; i < size.rows; poll_at(host, i++))
		row[i] =
			i < answers->count ? answers->row[i] : row_at(problem.predicted, i - answers->count);
	*self = (Booster){
		problem,
		grower_create(host, problem.inputs, row, size),
		{problem.seed},
		(int32_t) outputs,
		.score = NEW_ARRAY(host, float, larger_count(size.rows, 1) * outputs),
		.slope = NEW_ZEROED(host, float, size.training *outputs),
		.expected = NEW_ZEROED(host, float, size.training *outputs),
		.unit = NEW_ARRAY(host, uint32_t, size.training),
		.is_drawn = NEW_ZEROED(host, bool, size.training),
		.value = NEW_ZEROED(host, float, 2 * outputs * size.leaves),
		.leaf_sums = NEW_ARRAY(host, double, 2 * outputs * MOST_CHUNKS),
		.lane = NEW_ARRAY(host, int, outputs),
		.sign = NEW_ARRAY(host, float, outputs),
	};
	host_release(host, row);
	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		self->unit[i] = answer_unit(answers, i);
	start_scores(host, self, size.rows);
	return self;
}

static inline void
add_round_sums(RoundSums *sums, RoundSums more)
{
	sums->gain += more.gain;
	sums->squared_slopes += more.squared_slopes;
	sums->curvature += more.curvature;
}

static inline float
curvature_at(const Booster *self, int64_t cell)
{
	return self->problem.answers->number != NULL
			   ? 1
			   : self->expected[cell] * (1 - self->expected[cell]);
}

/* By the loss's second order, from the slopes before the step. */
static inline float
gain_of_step(const Booster *self, int64_t i, const float *step, int32_t outputs)
{
	float gain = 0;

	for (int32_t k = 0; k < outputs; k++)
		gain -= step[k] *
				(self->slope[i * outputs + k] + step[k] * curvature_at(self, i * outputs + k) / 2);
	return gain;
}

/* Odds beyond this are as good as certain, and would only lead to slow subnormal numbers. */
static inline float
odds_of(float score)
{
	return expf(score < -30 ? -30 : score > 30 ? 30 : score);
}

ALWAYS_INLINE void
find_slopes(const Booster *self, int32_t i, int32_t outputs)
{
	const Answers *answers = self->problem.answers;
	const float *score = self->score + (int64_t) i * outputs;
	float *expected = self->expected + (int64_t) i * outputs;
	float *slope = self->slope + (int64_t) i * outputs;

	if (answers->number != NULL)
	{
		*slope = *score - (float) answers->number[i];
		return;
	}
	if (answers->start == NULL && outputs == 1)
	{
		*expected = 1 / (1 + odds_of(-*score));
		*slope = *expected - (float) (answers->label[i] == first_output(self));
		return;
	}
	if (answers->start != NULL)
	{
		for (int32_t k = 0; k < outputs; k++)
			slope[k] = expected[k] = 1 / (1 + odds_of(-score[k]));
	}
	else
	{
		float top = *score;
		float total = 0;

		for (int32_t k = 1; k < outputs; k++)
			top = score[k] > top ? score[k] : top;
		for (int32_t k = 0; k < outputs; k++)
			total += expected[k] = odds_of(score[k] - top);
		for (int32_t k = 0; k < outputs; k++)
			slope[k] = expected[k] *= 1 / total;
	}
	for (int64_t j = answer_start(answers, i); j < answer_start(answers, i + 1); j++)
		slope[answers->label[j]]--;
}

ALWAYS_INLINE void
write_gradient(const Booster *self, int64_t i, int32_t outputs, RoundSums *sums)
{
	int width = self->grower->rules.width;
	float *gradient = self->grower->gradient + i * width;
	float curvature = 0;
	float squares = 0;

	for (int i = 0; i < (outputs == 1 ? NARROW_GRADIENT : width); i += GROUP_LANES)
		*(LaneGroup *) (gradient + i) = (LaneGroup){0};
	for (int32_t k = 0; k < outputs; k++)
	{
		float slope = self->slope[i * outputs + k];

		if (outputs == 1)
			gradient[GRADIENT_SLOPES] = slope;
		else
			gradient[self->lane[k]] += self->sign[k] * slope;
		curvature += curvature_at(self, i * outputs + k);
		squares += slope * slope;
	}
	gradient[GRADIENT_ROWS] = 1;
	gradient[GRADIENT_CURVATURE] = curvature;
	sums->curvature += curvature;
	sums->squared_slopes += squares;
}

/*
 * Add the last tree, if there is one, to a batch of scores, and renew the training rows' gradients.
 */
ALWAYS_INLINE void
update_batch(const Booster *self, int32_t first, int32_t count, int32_t outputs, RoundSums *sums)
{
	uint8_t leaf[BATCH] = {0};

	if (self->grower->node_count > 0)
		find_leaves(self->grower, first, count, leaf);
	for (int32_t i = 0; i < count; i++)
	{
		for (int32_t k = 0; k < outputs; k++)
			self->score[(int64_t) (first + i) * outputs + k] += self->value[leaf[i] * outputs + k];
	}

	/* Short loops of their own keep their sums in registers, which a call of expf() would spill. */
	int32_t end = (int32_t) smaller_count(first + count, self->problem.answers->count);
	RoundSums own = {0};

	for (int32_t i = first; i < end; i++)
		own.gain +=
			(float) !self->is_drawn[i] *
			gain_of_step(self, i, self->value + (int64_t) leaf[i - first] * outputs, outputs);
	for (int32_t i = first; i < end; i++)
		find_slopes(self, i, outputs);
	for (int32_t i = first; i < end; i++)
		write_gradient(self, i, outputs, &own);
	add_round_sums(sums, own);
}

static void
update_chunk(void *state, Chunk chunk)
{
	Booster *self = state;
	RoundSums sums = {0};

	for (int64_t first = chunk.first; first < chunk.end; first += BATCH)
	{
		int32_t count = (int32_t) smaller_count(BATCH, chunk.end - first);

		if (self->outputs == 1)
			update_batch(self, (int32_t) first, count, 1, &sums);
		else
			update_batch(self, (int32_t) first, count, self->outputs, &sums);
		chunk.host->poll(chunk.host);
	}
	self->sums[chunk.number] = sums;
}

static RoundSums
update_rows(Booster *self)
{
	Grower *grower = self->grower;
	int lanes = grower->rules.width - GRADIENT_SLOPES;
	RoundSums total = {0};

	/* Outputs that must share a lane do so with new partners and signs in each round. */
	for (int32_t k = 0; k < self->outputs; k++)
	{
		bool shares = self->outputs > lanes;

		self->lane[k] = GRADIENT_SLOPES + (shares ? random_below(&self->random, lanes) : k);
		self->sign[k] = shares && random_below(&self->random, 2) > 0 ? -1 : 1;
	}

	int chunks =
		run_in_chunks(grower->crew, 0, self->problem.answers->count + self->problem.predicted.count,
					  update_chunk, self);

	for (int chunk = 0; chunk < chunks; chunk++)
		add_round_sums(&total, self->sums[chunk]);
	grower->rules.noise = (float) (total.squared_slopes / larger(total.curvature, SMALLEST_LANE));
	return total;
}

/* Choose the inputs and the rows of the next tree.  Returns how many rows. */
static int32_t
draw_sample(Booster *self)
{
	Grower *grower = self->grower;
	int wanted = (int) larger(ceil(self->problem.settings.share_of_inputs * grower->input_count),
							  smaller(FEWEST_INPUTS, grower->input_count));
	int32_t count = 0;

	grower->chosen_count = 0;
	for (int input = 0; input < grower->input_count; input++)
	{
		if (random_below(&self->random, grower->input_count - input) <
			wanted - grower->chosen_count)
			grower->chosen[grower->chosen_count++] = input;
	}

	uint32_t salt = (uint32_t) random_next(&self->random);
	int64_t limit = (int64_t) (self->problem.settings.share_of_rows * 0x1p32);
	int32_t *order = grower->order;
	bool *is_drawn = self->is_drawn;

	for (int32_t i = 0, rows = self->problem.answers->count; i < rows;
		 poll_at(grower->crew.host, i++))
	{
		uint32_t bits = (self->unit[i] ^ salt) * UINT32_C(0x9e3779b1);

		order[count] = i;
		count += is_drawn[i] = (bits ^ bits >> 15) * UINT32_C(0x85ebca6b) < limit;
	}
	return count;
}

static void
sum_leaf_chunk(void *state, Chunk chunk)
{
	const Booster *self = state;
	int64_t outputs = self->outputs;
	double *sums = self->leaf_sums + 2 * outputs * chunk.number;
	int64_t work = 0;

	memset(sums, 0, 2 * outputs * sizeof(double));
	for (int32_t i = chunk.first; i < chunk.end; i++, poll_after(chunk.host, &work, outputs))
	{
		for (int64_t k = 0, cell = self->grower->order[i] * outputs; k < outputs; k++, cell++)
		{
			sums[2 * k] += self->slope[cell];
			sums[2 * k + 1] += self->expected[cell] * (1 - self->expected[cell]);
		}
	}
}

/* Newton's step in each output.  The sums of the gradients will do only if there is just one. */
static void
set_leaf_values(Booster *self, const Node *leaf, float *value)
{
	const BoostSettings *settings = &self->problem.settings;
	int64_t outputs = self->outputs;
	int chunks = outputs > 1 ? run_in_chunks(self->grower->crew, leaf->first, leaf->end,
											 sum_leaf_chunk, self)
							 : 0;
	double most = self->problem.answers->number != NULL ? INFINITY : LARGEST_STEP;

	for (int64_t k = 0; k < outputs; k++)
	{
		double slope = outputs > 1 ? 0 : leaf->total[GRADIENT_SLOPES];
		double curvature = outputs > 1 ? 0 : fabsf(leaf->total[GRADIENT_CURVATURE]);

		for (int chunk = 0; chunk < chunks; chunk++)
		{
			slope += self->leaf_sums[2 * (chunk * outputs + k)];
			curvature += self->leaf_sums[2 * (chunk * outputs + k) + 1];
		}
		value[k] =
			settings->rate * (float) clamped(-slope / (curvature + settings->penalty), -most, most);
	}
}

void
booster_run(Booster *self, Crew crew, float *score)
{
	const BoostSettings *settings = &self->problem.settings;
	Grower *grower = self->grower;
	double multiple =
		1 + MORE_ROUNDS / sqrt(1 + (double) self->problem.answers->count / DOUBTFUL_ANSWERS);
	double gained = 0; /* since the best round */
	int best_round = 0;

	grower->crew = crew;
	grower->most_depth = settings->depth;
	grower->rules.fewest_rows = (float) settings->fewest_rows;
	grower->rules.penalty = settings->penalty;
	update_rows(self);
	for (int round = 1; grower->input_count > 0 &&
						round <= smaller(settings->rounds, multiple * best_round + ROUNDS_BESIDES);
		 round++)
	{
		grow_tree(grower, draw_sample(self));
		for (int64_t n = 0; n < grower->node_count; n++)
		{
			if (grower->nodes[n].is_leaf)
				set_leaf_values(self, &grower->nodes[n], self->value + n * self->outputs);
		}

		RoundSums sums = update_rows(self);

		if (sums.curvature < SETTLED_CURVATURE * self->problem.answers->count)
			break;
		gained += sums.gain;
		if (gained > 0 || settings->share_of_rows == 1)
		{
			gained = 0;
			best_round = round;
		}
	}
	host_copy(crew.host, score,
			  self->score + (int64_t) self->problem.answers->count * self->outputs,
			  (int64_t) self->problem.predicted.count * self->outputs, sizeof(float));
}
