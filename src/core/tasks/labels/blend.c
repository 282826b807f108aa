/*
 * blend.c
 *	  Score each class by a weighted sum of several kinds of evidence.
 *
 * A first pass over the classes finds each kind's mean and length at every row.  It goes in "waves"
 * of as many blocks as fit in memory.  If that is all of them, the evidence is kept; if not, a
 * second pass gathers it again.  Both ways do the same arithmetic, and give the same scores.
 */
#include "core/tasks/labels/blend.h"

#include "core/tasks/labels/evidence/guesses.h"
#include "core/tasks/labels/evidence/nearest.h"

/* Threads take this many rows at a time, whose evidence is then read in stretches. */
#define ROWS_PER_CHUNK 128

/* A class this far behind adds nothing to a sum of odds that a double could hold. */
#define HOPELESS_SCORE 40

/* Work to do for each chunk of rows, in each block of the wave. */
typedef struct RowPass
{
	const Blender *blender;
	void (*work)(const struct RowPass *pass, const Block *block, int32_t first_row,
				 int32_t end_row);
	Prediction *predictions;
} RowPass;

static inline int32_t
vertex_of(const Blender *self, int32_t row)
{
	return self->vertex != NULL ? self->vertex[row] : row;
}

static inline int32_t
classes_of(const Blender *self)
{
	return self->set.labels->classes;
}

static inline const Blend *
blend_of(const Blender *self, int32_t row)
{
	const Blend *edgeless = self->blend->edgeless;

	return edgeless != NULL && evidence_is_edgeless(self->evidence, vertex_of(self, row))
			   ? edgeless
			   : self->blend;
}

/* A kind's scores for a block of the wave, by row and then lane, with no room for spare lanes. */
static inline float *
kept_scores(const Blender *self, const Block *block, int position)
{
	int64_t columns_before =
		(block->first - self->first_block * self->columns.width) * self->evidence->count +
		(int64_t) position * block->count;

	return self->kept + columns_before * self->rows;
}

static void
keep_block(void *state, const BlockEvidence *found)
{
	const Blender *self = state;
	int count = found->block->count;
	float *kept = kept_scores(self, found->block, found->position);

	for (int32_t row = 0; row < self->rows; poll_at(found->host, row++), kept += count)
	{
		const Lanes *score = &found->score[vertex_of(self, row)];

		if (count == LANE_COUNT)
			*(Lanes *) kept = *score;
		for (int lane = 0; count < LANE_COUNT && lane < count; lane++)
			kept[lane] = LANE(*score, lane);
	}
}

/* Have the wave that starts at this block, gathering it unless it is the one in hand. */
static void
fetch_wave(Blender *self, int64_t first_block, SolveLog *log, Outcome *total)
{
	if (first_block == self->first_block && self->end_block > first_block)
		return;
	self->first_block = first_block;
	self->end_block = smaller_count(first_block + self->wave, count_blocks(self->columns));
	evidence_gather(self->evidence,
					&(EvidenceQuery){self->columns, first_block, self->end_block, keep_block, self},
					log, total);
}

/* The first pass has traced these solves, and counted their outcomes. */
static void
fetch_wave_again(Blender *self, int64_t first_block, SolveLog *log)
{
	SolveLog again = {0};

	fetch_wave(self, first_block, &again, NULL);
	solve_log_add(log, &again);
}

static void
pass_over_own_rows(void *state, int t)
{
	const RowPass *pass = state;
	const Blender *self = pass->blender;
	Host *host = self->evidence->threads[t].space.host;
	int64_t last = (int64_t) self->rows * (t + 1) / self->evidence->thread_count;
	int64_t work = 0;

	for (int64_t row = (int64_t) self->rows * t / self->evidence->thread_count; row < last;
		 row += ROWS_PER_CHUNK)
	{
		for (int64_t number = self->first_block; number < self->end_block; number++)
		{
			Block block = block_at(self->columns, number);

			pass->work(pass, &block, (int32_t) row,
					   (int32_t) smaller_count(row + ROWS_PER_CHUNK, last));
			poll_after(host, &work, (int64_t) ROWS_PER_CHUNK * LANE_COUNT);
		}
	}
}

static void
pass_over_rows(RowPass pass)
{
	team_run(pass.blender->evidence->team, pass_over_own_rows, &pass);
}

static inline RowKind *
row_kinds(const Blender *self, int32_t row)
{
	return self->row_kinds + (int64_t) row * self->evidence->count;
}

static inline Adjustment
find_adjustment(const Blender *self, int32_t row, int position, Moments moments)
{
	EvidenceKind kind = self->evidence->kinds[position];
	double unit = self->evidence->unit[kind];
	double length = unit * moments_length(moments, classes_of(self));

	return (Adjustment){moments.sum / classes_of(self),
						unit * blend_of(self, row)->weight[kind] *
							evidence_factor(kind, self->blend->scale[kind], length)};
}

static void
survey_rows(const RowPass *pass, const Block *block, int32_t first_row, int32_t end_row)
{
	const Blender *self = pass->blender;
	bool is_last = block->first + block->count == classes_of(self);

	for (int position = 0; position < self->evidence->count; position++)
	{
		const float *score =
			kept_scores(self, block, position) + (int64_t) first_row * block->count;

		for (int32_t row = first_row; row < end_row; row++, score += block->count)
		{
			RowKind *own = &row_kinds(self, row)[position];
			Moments moments = block->first > 0 ? own->moments : (Moments){0, 0};

			for (int lane = 0; lane < block->count; lane++)
				moments_add(&moments, score[lane]);
			if (is_last)
				own->adjustment = find_adjustment(self, row, position, moments);
			else
				own->moments = moments;
		}
	}
}

/* What a Blender needs for each row, besides the evidence that it keeps. */
static int64_t
bytes_per_row(int kinds)
{
	return (int64_t) (kinds * sizeof(RowKind) + sizeof(double));
}

Blender *
blender_create(Host *host, const Blend *blend, Evidence *evidence, LabelSet set,
			   const int32_t *vertex, int32_t rows, SolveLog *log, Outcome *total)
{
	int32_t classes = set.labels->classes;
	int width = evidence->kernel->lanes;
	int64_t cells = (int64_t) evidence->count * rows;
	double spare = (double) host->room(host) - (double) evidence->later_bytes - SLACK_BYTES -
				   (double) bytes_per_row(evidence->count) * rows;
	double fitting = spare / ((double) cells * sizeof(float) + 1);
	int64_t wave = fitting >= classes ? classes : (int64_t) larger(fitting / width, 1);
	Blender *self = NEW_ARRAY(host, Blender, 1);

	*self = (Blender){
		.host = host,
		.blend = blend,
		.evidence = evidence,
		.set = set,
		.rows = rows,
		.vertex = vertex,
		.row_kinds = NEW_ARRAY(host, RowKind, cells),
		.wave = wave,
		.kept = NEW_ARRAY(host, float, smaller_count(wave * width, classes) * cells),
	};
	complete_sets(host, evidence, &self->set, 1);
	self->columns = evidence_columns(evidence, &self->set, 1);
	for (int64_t first = 0; first < count_blocks(self->columns); first += wave)
	{
		fetch_wave(self, first, log, total);
		pass_over_rows((RowPass){self, .work = survey_rows});
	}
	return self;
}

Blender *
blender_for_all(Host *host, const Blend *blend, Evidence *evidence, SolveLog *log, Outcome *total)
{
	const Graph *graph = evidence->graph;
	LabelSet set = {evidence->labels,
					.nearest = sweep_nearest_labels(host, graph, evidence->labels)};

	return blender_create(host, blend, evidence, set, NULL, graph->vertices, log, total);
}

double
blender_factor(const Blender *self, int32_t row, int position)
{
	return row_kinds(self, row)[position].adjustment.factor /
		   self->evidence->unit[self->evidence->kinds[position]];
}

/* A row's scores for the classes in these lanes of a block in the wave. */
static inline void
score_row(const Blender *self, const Block *block, int first_lane, int end_lane, int32_t row,
		  double *score)
{
	const RowKind *kinds = row_kinds(self, row);
	const float *kept = kept_scores(self, block, 0) + (int64_t) row * block->count;
	const double *bias = blend_of(self, row)->bias + block->first;

	for (int lane = first_lane; lane < end_lane; lane++)
		score[lane] = bias[lane];
	for (int position = 0; position < self->evidence->count; position++)
	{
		Adjustment adjustment = kinds[position].adjustment;

		for (int lane = first_lane; lane < end_lane; lane++)
			score[lane] += adjustment.factor * (kept[lane] - adjustment.mean);
		kept += (int64_t) self->rows * block->count;
	}
}

static inline bool
is_reached(const Blender *self, int32_t row)
{
	return self->blend->edgeless != NULL || self->set.nearest[vertex_of(self, row)] != NO_CLASS;
}

void
blender_visit_scores(Blender *self, ScoreVisitor visit, void *state, SolveLog *log)
{
	double *column = NEW_ARRAY(self->host, double, self->rows);
	double score[LANE_COUNT] = {0};

	for (int32_t k = 0; k < classes_of(self); k++)
	{
		Block block = block_at(self->columns, k / self->columns.width);
		int lane = (int) (k - block.first);

		fetch_wave_again(self, k / self->columns.width / self->wave * self->wave, log);
		for (int32_t row = 0; row < self->rows; poll_at(self->host, row++))
		{
			score_row(self, &block, lane, lane + 1, row, score);
			column[row] = is_reached(self, row) ? score[lane] : 0;
		}
		visit(state, &(ScoreColumn){k, self->rows, self->vertex, column});
	}
	host_release(self->host, column);
}

static inline double
odds(double score, double against)
{
	return score > against - HOPELESS_SCORE ? exp(score - against) : 0;
}

/* Let a block's classes compete.  Until the last, runner_up is the others' odds to the best. */
static inline void
enter_classes(Prediction *best, const Block *block, const double *score, bool is_last)
{
	int top = 0;

	for (int lane = 1; lane < block->count; lane++)
		top = score[lane] > score[top] ? lane : top;
	if (block->first == 0 || score[top] > best->score)
		*best = (Prediction){(int32_t) block->first + top, .score = score[top],
							 .runner_up = block->first > 0 ? (best->runner_up + 1) *
																 odds(best->score, score[top])
														   : 0};
	else
		top = -1;
	for (int lane = 0; lane < block->count; lane++)
		best->runner_up += lane != top ? odds(score[lane], best->score) : 0;
	if (is_last)
		best->runner_up = best->runner_up > 0 ? best->score + log(best->runner_up) : -INFINITY;
}

static void
predict_rows(const RowPass *pass, const Block *block, int32_t first_row, int32_t end_row)
{
	const Blender *self = pass->blender;
	double score[LANE_COUNT] = {0};

	for (int32_t row = first_row; row < end_row; row++)
	{
		Prediction *best = &pass->predictions[row];
		int64_t own_lane = best->class_id - block->first;

		if (!is_reached(self, row))
			continue;
		score_row(self, block, 0, block->count, row, score);
		if (!best->given)
			enter_classes(best, block, score, block->first + block->count == classes_of(self));
		else if (own_lane >= 0 && own_lane < block->count)
			best->score = score[own_lane];
	}
}

void
blender_predict(Blender *self, Prediction *predictions, SolveLog *log)
{
	for (int64_t first = 0; first < count_blocks(self->columns); first += self->wave)
	{
		fetch_wave_again(self, first, log);
		pass_over_rows((RowPass){self, predict_rows, predictions});
	}
}

double
blend_confidence(const Prediction *prediction)
{
	return 1 / (1 + exp(prediction->runner_up - prediction->score));
}

int64_t
blender_estimate_bytes(const LabelSolver *solver, const Labels *labels, int width)
{
	int kinds = most_evidence_kinds(solver);
	int64_t kept = kinds * smaller_count(labels->classes, width) * (int64_t) sizeof(float);

	return (bytes_per_row(kinds) + kept + (int64_t) (sizeof(Prediction) + sizeof(int32_t))) *
		   solver->graph->vertices;
}
