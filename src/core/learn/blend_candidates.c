/*
 * blend_candidates.c
 *	  Score each row's candidates by a weighted sum of several kinds of evidence.
 *
 * All the other classes compete with them as one more, which has no evidence but a bias of its own.
 * They share its probability equally.
 */
#include "core/learn/blender.h"

#define LEAST_LEAD 0.01

typedef struct RowScores
{
	double of[CANDIDATES + 1]; /* the last is that of each other class */
} RowScores;

typedef struct Predicting
{
	const Blender *blender;
	Prediction *of_vertex;
} Predicting;

static inline const float *
evidence_of(const Scores *scores, int32_t row, int place)
{
	return scores->kept + ((int64_t) place * scores->rows + row) * CANDIDATES;
}

Adjustment
candidates_adjustment(const Blender *self, int32_t row, int place)
{
	Moments moments = {0, 0};

	for (int lane = 0; lane < CANDIDATES; lane++)
		moments_add(&moments, evidence_of(self->scores, row, place)[lane]);
	return find_adjustment(self, row, place, moments, CANDIDATES + 1);
}

static inline int32_t
count_others(const Blender *self)
{
	return self->dataset->answers.outputs - CANDIDATES;
}

static RowScores
score_row(const Blender *self, int32_t row)
{
	const ClassList *candidates = scores_candidates(self->scores, row);
	const double *bias = mix_of(self, 0, row)->bias;
	RowScores score = {.of[CANDIDATES] =
						   bias[self->dataset->answers.outputs] - log(count_others(self))};
	double best = -INFINITY;

	for (int lane = 0; lane < CANDIDATES; lane++)
		score.of[lane] = bias[candidates->class_id[lane]];
	for (int place = 0; place < self->scores->places; place++)
	{
		Adjustment adjustment = candidates_adjustment(self, row, place);

		for (int lane = 0; lane < CANDIDATES; lane++)
			score.of[lane] +=
				adjustment.factor * (evidence_of(self->scores, row, place)[lane] - adjustment.mean);
		score.of[CANDIDATES] -= adjustment.factor * adjustment.mean;
	}

	/* The prediction must be a candidate, so no other class may come level with it. */
	for (int lane = 0; lane < CANDIDATES; lane++)
		best = larger(best, score.of[lane]);
	score.of[CANDIDATES] = smaller(score.of[CANDIDATES], best - LEAST_LEAD);
	return score;
}

/* After the candidates come the other classes, the commonest first. */
static inline int32_t
class_in_column(const Scores *scores, int32_t row, int32_t column, int32_t *next_rank)
{
	const ClassList *candidates = scores_candidates(scores, row);
	const int32_t *commonest = scores->columns.sets->candidates->commonest;

	if (column < CANDIDATES)
		return candidates->class_id[column];
	while (lane_of_class(candidates, commonest[*next_rank]) < CANDIDATES)
		++*next_rank;
	return commonest[(*next_rank)++];
}

void
visit_candidate_scores(Blender *self, int32_t best, ScoreVisitor visit, void *state)
{
	Host *scope = self->host->open_scope(self->host);
	int64_t rows = self->rows;
	int32_t classes = self->dataset->answers.outputs;
	int32_t columns = (int32_t) smaller_count((int64_t) CANDIDATES + best, classes);
	double *score = NEW_ZEROED(scope, double, (CANDIDATES + 1) * rows); /* by column, then row */
	int32_t *class_of = NEW_ARRAY(scope, int32_t, rows);
	int32_t *next_rank = NEW_ZEROED(scope, int32_t, rows);

	for (int32_t row = 0; row < rows; poll_at(scope, row++))
	{
		RowScores own = is_reached(self, row) ? score_row(self, row) : (RowScores){0};

		for (int lane = 0; lane <= CANDIDATES; lane++)
			score[lane * rows + row] = own.of[lane];
	}
	for (int32_t column = 0; column < columns; column++)
	{
		for (int32_t row = 0; row < rows; poll_at(scope, row++))
			class_of[row] = class_in_column(self->scores, row, column, &next_rank[row]);
		visit(state, &(ScoreColumn){column, self->rows, self->scores->vertex,
									score + smaller_count(column, CANDIDATES) * rows, class_of,
									column + 1 < columns ? 1 : classes - column});
		scope->poll(scope);
	}
	scope->close_scope(scope);
}

static void
predict_row(const Blender *self, int32_t row, Prediction *prediction)
{
	const ClassList *candidates = scores_candidates(self->scores, row);
	RowScores score = score_row(self, row);
	int best = 0;

	if (prediction->given)
	{
		prediction->score = score.of[lane_of_class(candidates, prediction->class_id)];
		return;
	}
	for (int lane = 1; lane < CANDIDATES; lane++)
		best = score.of[lane] > score.of[best] ? lane : best;

	double against = count_others(self) * odds(score.of[CANDIDATES], score.of[best]);

	for (int lane = 0; lane < CANDIDATES; lane++)
		against += lane != best ? odds(score.of[lane], score.of[best]) : 0;
	*prediction =
		(Prediction){candidates->class_id[best], .score = score.of[best],
					 .runner_up = against > 0 ? score.of[best] + log(against) : -INFINITY};
}

static void
predict_own_rows(void *state, int t)
{
	const Predicting *self = state;
	const Evidence *evidence = self->blender->scores->evidence;
	int64_t rows = self->blender->rows;

	for (int64_t row = rows * t / evidence->plan.workers;
		 row < rows * (t + 1) / evidence->plan.workers;
		 poll_at(evidence->workers[t].space.host, row++))
	{
		if (is_reached(self->blender, (int32_t) row))
			predict_row(self->blender, (int32_t) row,
						&self->of_vertex[scores_vertex(self->blender->scores, (int32_t) row)]);
	}
}

void
predict_from_candidates(Blender *self, Prediction *of_vertex)
{
	team_run(self->scores->evidence->team, predict_own_rows, &(Predicting){self, of_vertex});
}
