/*
 * blend.c
 *	  Score each class by a weighted sum of several kinds of evidence.
 *
 * A first pass over the classes finds each kind's mean and length at every row, and keeps the
 * evidence if there is room.  If not, a second pass gathers it again, for as many classes at a time
 * as fit.  Both ways do the same arithmetic, so the scores do not depend on the memory limit.
 */
#include "core/tasks/labels/blend.h"

/* Two classes may come from one solve, so they must be in one block. */
#define SMALLEST_BLOCK 2

/* The first pass. */
typedef struct Survey
{
	Blender *blender;
	Moments *moments;
} Survey;

/* Consecutive classes whose scores are being summed, by class and then row. */
typedef struct Block
{
	const Blender *blender;
	int32_t first_class;
	double *scores;
} Block;

static inline int32_t
vertex_of(const Blender *self, int32_t row)
{
	return self->vertex != NULL ? self->vertex[row] : row;
}

static inline double *
kept_scores(const Blender *self, int32_t class_id, int position)
{
	return self->kept + ((int64_t) class_id * self->evidence->count + position) * self->rows;
}

/* The bytes that can be held while evidence is gathered. */
static double
spare_bytes(const Blender *self)
{
	return (double) self->host->room(self->host) -
		   (double) evidence_estimate_bytes(self->evidence->solver, self->known.labels);
}

static void
survey_class(void *state, const ClassEvidence *found)
{
	const Survey *survey = state;
	const Blender *self = survey->blender;
	Moments *moments = survey->moments + (int64_t) found->position * self->rows;
	double *kept = self->kept != NULL ? kept_scores(self, found->class_id, found->position) : NULL;

	for (int32_t row = 0; row < self->rows; poll_at(self->host, row++))
	{
		double score = found->score[vertex_of(self, row)];

		moments_add(&moments[row], found->class_id, score);
		if (kept != NULL)
			kept[row] = score;
	}
}

Blender *
blender_create(Host *host, const Blend *blend, Evidence *evidence, KnownLabels known,
			   const int32_t *vertex, int32_t rows, SolveLog *log, Outcome *total)
{
	int32_t classes = known.labels->classes;
	int64_t cells = (int64_t) evidence->count * rows;
	Blender *self = NEW_ARRAY(host, Blender, 1);
	Survey survey = {self, NEW_ZEROED(host, Moments, cells)};

	*self = (Blender){host,
					  blend,
					  evidence,
					  known,
					  rows,
					  vertex,
					  .adjustments = NEW_ARRAY(host, Adjustment, cells)};
	if ((double) cells * classes * sizeof(double) <= spare_bytes(self))
		self->kept = NEW_ARRAY(host, double, cells *classes);

	EvidenceQuery query = {known, 0, classes, .visit = survey_class, &survey};

	evidence_gather(evidence, &query, log, total);
	for (int64_t i = 0; i < cells; poll_at(host, i++))
	{
		EvidenceKind kind = evidence->kinds[i / rows];

		self->adjustments[i] = (Adjustment){
			survey.moments[i].mean,
			blend->weight[kind] * evidence_factor(kind, blend->scale[kind], survey.moments[i])};
	}
	host_release(host, survey.moments);
	return self;
}

Blender *
blender_for_all(Host *host, const Blend *blend, Evidence *evidence, const Labels *labels,
				SolveLog *log, Outcome *total)
{
	const Graph *graph = evidence->solver->graph;
	KnownLabels known = {labels, nearest_labels(host, graph, labels), labels};

	return blender_create(host, blend, evidence, known, NULL, graph->vertices, log, total);
}

/* "vertex" says where each row's score is, as in a Blender. */
static void
add_kind(const Blender *self, int position, const double *score, const int32_t *vertex,
		 double *sums)
{
	const Adjustment *adjustments = self->adjustments + (int64_t) position * self->rows;

	for (int32_t row = 0; row < self->rows; poll_at(self->host, row++))
		sums[row] += adjustments[row].factor *
					 (score[vertex != NULL ? vertex[row] : row] - adjustments[row].mean);
}

static void
add_to_block(void *state, const ClassEvidence *found)
{
	const Block *block = state;
	const Blender *self = block->blender;

	add_kind(self, found->position, found->score, self->vertex,
			 block->scores + (int64_t) (found->class_id - block->first_class) * self->rows);
}

static void
sum_block(const Blender *self, Block *block, int32_t end_class, SolveLog *log)
{
	host_clear(self->host, block->scores, (int64_t) (end_class - block->first_class) * self->rows,
			   sizeof(double));
	if (self->kept != NULL)
	{
		for (int position = 0; position < self->evidence->count; position++)
			add_kind(self, position, kept_scores(self, block->first_class, position), NULL,
					 block->scores);
		return;
	}

	/* The first pass has traced these solves, and counted their outcomes. */
	SolveLog again = {0};
	EvidenceQuery query = {self->known, block->first_class, end_class, .visit = add_to_block,
						   block};

	evidence_gather(self->evidence, &query, &again, &(Outcome){0});
	solve_log_add(log, &again);
}

void
blender_visit_scores(Blender *self, ScoreVisitor visit, void *state, SolveLog *log)
{
	int32_t classes = self->known.labels->classes;
	double fitting = spare_bytes(self) / ((self->rows + 1.0) * sizeof(double));
	int32_t size = self->kept != NULL ? 1 : (int32_t) clamped(fitting, SMALLEST_BLOCK, classes);
	Block block = {self, 0, NEW_ARRAY(self->host, double, (int64_t) size * self->rows)};

	for (int32_t end = 0; end < classes; block.first_class = end)
	{
		end = (int32_t) smaller_count((int64_t) end + size, classes);
		sum_block(self, &block, end, log);
		for (int32_t k = block.first_class; k < end; k++)
		{
			double *score = block.scores + (int64_t) (k - block.first_class) * self->rows;

			for (int32_t row = 0; row < self->rows; poll_at(self->host, row++))
				score[row] = self->known.nearest[vertex_of(self, row)] == NO_CLASS
								 ? 0
								 : score[row] + self->blend->bias[k];
			visit(state, &(ScoreColumn){k, self->rows, self->vertex, score});
		}
	}
	host_release(self->host, block.scores);
}

typedef struct Contest
{
	const Blender *blender;
	Prediction *best;
} Contest;

/* log(exp(a) + exp(b)), where a may be -infinity. */
static inline double
log_sum(double a, double b)
{
	return larger(a, b) + log1p(exp(-fabs(a - b)));
}

static void
enter_class(void *state, const ScoreColumn *column)
{
	int32_t class_id = column->class_id;
	const double *score = column->score;
	const Contest *contest = state;
	const Blender *self = contest->blender;

	for (int32_t row = 0; row < self->rows; poll_at(self->host, row++))
	{
		Prediction *best = &contest->best[row];

		if (best->given)
			best->score = best->class_id == class_id ? score[row] : best->score;
		else if (self->known.nearest[vertex_of(self, row)] == NO_CLASS)
			continue;
		else if (best->class_id == NO_CLASS)
			*best = (Prediction){class_id, .score = score[row], .runner_up = -INFINITY};
		else
		{
			best->runner_up = log_sum(best->runner_up, smaller(best->score, score[row]));
			best->class_id = score[row] > best->score ? class_id : best->class_id;
			best->score = larger(best->score, score[row]);
		}
	}
}

void
blender_predict(Blender *self, Prediction *predictions, SolveLog *log)
{
	blender_visit_scores(self, enter_class, &(Contest){self, predictions}, log);
}

double
blend_confidence(const Prediction *prediction)
{
	return 1 / (1 + exp(prediction->runner_up - prediction->score));
}

int64_t
blender_estimate_bytes(const LabelSolver *solver, const Labels *labels)
{
	size_t per_vertex = EVIDENCE_KINDS * (sizeof(Moments) + sizeof(Adjustment)) +
						SMALLEST_BLOCK * sizeof(double) + sizeof(Prediction) + sizeof(int32_t);

	return (int64_t) per_vertex * solver->graph->vertices + evidence_estimate_bytes(solver, labels);
}
