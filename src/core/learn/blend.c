/*
 * blend.c
 *	  Score each output by a weighted sum of several kinds of evidence.
 *
 * Outputs that do not compete are scored as their evidence comes.  But each kind's scores for
 * the classes are centred and scaled at every row, so a first pass over them finds the means
 * and lengths.  If memory holds all the classes, their evidence is kept; if not, a second pass
 * gathers it again.  Both ways do the same arithmetic, and give the same scores.
 */
#include "core/learn/blend.h"

#include "core/learn/blender.h"

/* Threads take this many rows at a time, whose evidence is then read in stretches. */
#define ROWS_PER_CHUNK 128

/* One kind at one row, in the kind's unit: during the first pass, and after it. */
typedef union RowKind
{
	Moments moments;
	Adjustment adjustment;
} RowKind;

/* Consecutive outputs within one block, and their evidence in the first place. */
typedef struct Outputs
{
	int32_t first;
	int count;
	ScoreList list;
} Outputs;

/* Work to do for each chunk of rows, in each block of the wave. */
typedef struct RowPass
{
	const Blender *blender;
	void (*work)(const struct RowPass *pass, Outputs block, int32_t first_row, int32_t end_row);
	Prediction *predictions;
} RowPass;

Blend *
blend_create(Host *host, const Dataset *dataset)
{
	int32_t outputs = dataset->answers.outputs;
	Blend *self = NEW_ARRAY(host, Blend, 1);

	*self = (Blend){objective_for(&dataset->answers), .kinds = kinds_of(host, dataset),
					dataset->scoring};
	self->scale = NEW_ZEROED(host, double, self->kinds.count);
	self->group_size = outputs_compete(self) ? outputs : 1;
	self->groups = outputs_compete(self) ? 1 : outputs;
	self->mixes = NEW_ARRAY(host, Mix, INT64_C(2) * self->groups);
	for (int64_t i = 0; i < INT64_C(2) * self->groups; poll_at(host, i++))
		self->mixes[i] = (Mix){NEW_ZEROED(host, double, self->kinds.count),
							   .bias = NEW_ZEROED(host, double, (int64_t) self->group_size + 1)};
	self->has_edgeless_rows = has_edgeless_rows(dataset);
	return self;
}

static inline int32_t
count_outputs(const Blender *self)
{
	return self->dataset->answers.outputs;
}

static inline RowKind *
row_kinds(const Blender *self, int32_t row)
{
	return self->row_kinds + (int64_t) row * self->scores->places;
}

static void
pass_over_own_rows(void *state, int t)
{
	const RowPass *pass = state;
	const Scores *scores = pass->blender->scores;
	const Evidence *evidence = scores->evidence;
	int64_t rows = pass->blender->rows;
	int64_t last = rows * (t + 1) / evidence->plan.workers;
	int64_t work = 0;

	for (int64_t row = rows * t / evidence->plan.workers; row < last; row += ROWS_PER_CHUNK)
	{
		for (int32_t first = scores->columns.first_output; first < scores_end(scores);
			 first += scores->columns.width)
		{
			ScoreList list = scores_of(scores, first, 0);

			pass->work(pass, (Outputs){first, (int) list.stride, list}, (int32_t) row,
					   (int32_t) smaller_count(row + ROWS_PER_CHUNK, last));
			poll_after(evidence->workers[t].space.host, &work,
					   (int64_t) ROWS_PER_CHUNK * LANE_COUNT);
		}
	}
}

/* For classes, the first pass has traced these solves, and counted their outcomes. */
static void
fetch(Blender *self, int32_t output, bool is_first_pass)
{
	SolveLog again = {0};

	scores_fetch(self->scores, output, is_first_pass ? self->log : &again,
				 is_first_pass ? self->total : NULL);
	solve_log_add(self->log, &again);
}

static void
pass_over_rows(Blender *self, RowPass pass, bool is_first_pass)
{
	for (int32_t first = 0; first < count_outputs(self); first = scores_end(self->scores))
	{
		fetch(self, first, is_first_pass);
		team_run(self->scores->evidence->team, pass_over_own_rows, &pass);
	}
}

static void
survey_rows(const RowPass *pass, Outputs block, int32_t first_row, int32_t end_row)
{
	const Blender *self = pass->blender;
	bool is_last = block.first + block.count == count_outputs(self);

	for (int place = 0; place < self->scores->places; place++)
	{
		const float *score =
			block.list.of + ((int64_t) place * self->scores->rows + first_row) * block.count;

		for (int32_t row = first_row; row < end_row; row++, score += block.count)
		{
			RowKind *own = &row_kinds(self, row)[place];
			Moments moments = block.first > 0 ? own->moments : (Moments){0, 0};

			for (int lane = 0; lane < block.count; lane++)
				moments_add(&moments, score[lane]);
			if (is_last)
				own->adjustment = find_adjustment(self, row, place, moments, count_outputs(self));
			else
				own->moments = moments;
		}
	}
}

/* What a Blender needs for each row, besides the evidence that it keeps. */
static int64_t
bytes_per_row(const Blend *blend, int64_t places)
{
	if (blend->scoring == SCORE_CANDIDATES)
		return CANDIDATE_BYTES_PER_ROW;
	return (int64_t) (outputs_compete(blend) * places * sizeof(RowKind) + sizeof(double));
}

/* Classes are quickest if all are kept.  Other outputs need only keep the threads busy. */
static int64_t
count_wave_blocks(const Blender *self)
{
	const Scores *scores = self->scores;
	double spare = (double) self->host->room(self->host) - SLACK_BYTES -
				   (double) bytes_per_row(self->blend, scores->places) * scores->rows;

	for (const Supply *supply = scores->evidence->supplies; supply->producer != NULL; supply++)
		spare -= (double) supply->later_bytes;

	double fitting = spare / ((double) scores->places * scores->rows * sizeof(float) + 1);
	int64_t blocks = fitting >= count_outputs(self)
						 ? count_outputs(self)
						 : (int64_t) larger(fitting / scores->columns.width, 1);

	return outputs_compete(self->blend) ? blocks
										: smaller_count(blocks, scores->evidence->plan.workers);
}

Blender *
blender_create(Host *host, const Blend *blend, Scores *scores, int32_t rows, SolveLog *log,
			   Outcome *total)
{
	Blender *self = NEW_ARRAY(host, Blender, 1);

	*self =
		(Blender){host, blend, scores->evidence->plan.dataset, scores, rows, log, .total = total};
	if (scores->kept == NULL)
		scores_reserve(host, scores, count_wave_blocks(self));
	if (has_candidates(self->dataset))
		scores_fetch(scores, 0, log, total);
	if (!outputs_compete(blend) || has_candidates(self->dataset))
		return self;
	self->row_kinds = NEW_ARRAY(host, RowKind, (int64_t) scores->places * rows);
	pass_over_rows(self, (RowPass){self, .work = survey_rows}, true);
	return self;
}

double
blender_factor(const Blender *self, int32_t row, int kind)
{
	int place = self->scores->place[kind];
	Adjustment adjustment = has_candidates(self->dataset) ? candidates_adjustment(self, row, place)
														  : row_kinds(self, row)[place].adjustment;

	return adjustment.factor / self->scores->unit[place];
}

static inline void
score_classes(const Blender *self, Outputs classes, int32_t row, double *score)
{
	const RowKind *kinds = row_kinds(self, row);
	const float *kept = classes.list.of + row * classes.list.stride;
	const double *bias = mix_of(self, 0, row)->bias + classes.first;

	for (int lane = 0; lane < classes.count; lane++)
		score[lane] = bias[lane];
	for (int place = 0; place < self->scores->places; place++)
	{
		Adjustment adjustment = kinds[place].adjustment;

		for (int lane = 0; lane < classes.count; lane++)
			score[lane] += adjustment.factor * (kept[lane] - adjustment.mean);
		kept += self->scores->rows * classes.list.stride;
	}
}

/* "evidence" has room for each kind, and holds 0 for those that are not gathered. */
static inline double
score_alone(const Blender *self, Outputs output, int32_t row, float *evidence)
{
	const Scores *scores = self->scores;

	for (int64_t place = 0; place < scores->places; place++)
		evidence[scores->kind[place]] =
			(float) scores->unit[place] *
			output.list.of[(place * scores->rows + row) * output.list.stride];
	return self->blend->objective->combine(mix_of(self, output.first, row), evidence,
										   self->blend->kinds);
}

static void
visit_all_scores(Blender *self, ScoreVisitor visit, void *state)
{
	double *column = NEW_ZEROED(self->host, double, self->rows);
	float *evidence = NEW_ZEROED(self->host, float, self->blend->kinds.count);
	bool compete = outputs_compete(self->blend);

	for (int32_t k = 0; k < count_outputs(self); k++)
	{
		fetch(self, k, !compete);

		Outputs output = {k, 1, scores_of(self->scores, k, 0)};

		for (int32_t row = 0; row < self->rows; poll_at(self->host, row++))
		{
			if (!compete)
				column[row] = score_alone(self, output, row, evidence);
			else if (is_reached(self, row))
				score_classes(self, output, row, &column[row]);
		}
		visit(state, &(ScoreColumn){k, self->rows, self->scores->vertex, column, .copies = 1});
		self->host->poll(self->host);
	}
	host_release(self->host, column);
}

void
blender_visit_scores(Blender *self, int32_t best, ScoreVisitor visit, void *state)
{
	if (has_candidates(self->dataset))
		visit_candidate_scores(self, best, visit, state);
	else
		visit_all_scores(self, visit, state);
}

/* Let a block's classes compete.  Until the last, runner_up is the others' odds to the best. */
static inline void
enter_classes(Prediction *best, Outputs block, const double *score, bool is_last)
{
	int top = 0;

	for (int lane = 1; lane < block.count; lane++)
		top = score[lane] > score[top] ? lane : top;
	if (block.first == 0 || score[top] > best->score)
		*best = (Prediction){block.first + top, .score = score[top],
							 .runner_up = block.first > 0 ? (best->runner_up + 1) *
																odds(best->score, score[top])
														  : 0};
	else
		top = -1;
	for (int lane = 0; lane < block.count; lane++)
		best->runner_up += lane != top ? odds(score[lane], best->score) : 0;
	if (is_last)
		best->runner_up = best->runner_up > 0 ? best->score + log(best->runner_up) : -INFINITY;
}

static void
predict_rows(const RowPass *pass, Outputs block, int32_t first_row, int32_t end_row)
{
	const Blender *self = pass->blender;
	double score[LANE_COUNT] = {0};

	for (int32_t row = first_row; row < end_row; row++)
	{
		Prediction *best = &pass->predictions[scores_vertex(self->scores, row)];
		int64_t own_lane = (int64_t) best->class_id - block.first;

		if (!is_reached(self, row))
			continue;
		score_classes(self, block, row, score);
		if (!best->given)
			enter_classes(best, block, score, block.first + block.count == count_outputs(self));
		else if (own_lane >= 0 && own_lane < block.count)
			best->score = score[own_lane];
	}
}

void
blender_predict(Blender *self, Prediction *of_vertex)
{
	if (has_candidates(self->dataset))
		predict_from_candidates(self, of_vertex);
	else
		pass_over_rows(self, (RowPass){self, predict_rows, of_vertex}, false);
}

int64_t
blender_estimate_bytes(const Blend *blend, const EvidencePlan *plan)
{
	int64_t kept = blend->kinds.count *
				   smaller_count(plan->dataset->answers.outputs, plan->kernel->lanes) *
				   (int64_t) sizeof(float);

	return (bytes_per_row(blend, blend->kinds.count) + kept +
			(int64_t) (sizeof(Prediction) + sizeof(int32_t))) *
		   plan->dataset->graph->vertices;
}
