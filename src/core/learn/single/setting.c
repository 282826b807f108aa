/*
 * setting.c
 *	  Give each vertex the class with the best score in one setting.
 *
 * A hyperedge pulls only on its highest and lowest members, so scores of exactly zero are common.
 * Such ties go to the other readout, and if that ties too, to the nearest label.
 */
#include "core/learn/single/setting.h"

#include "core/learn/nearest_labels.h"
#include "core/learn/single/confidence.h"

/* Scores this close, relative to their size, differ only by rounding. */
#define TIE_WIDTH 1e-12

/* What to do with each class's scores at the rows of a set. */
typedef struct Reading
{
	const TrainingSet *set;
	Readout readout;
	Readouts *readouts;
	Prediction *best; /* per vertex, to let the classes compete */

	/* Or else to pass them on. */
	ScoreVisitor visit;
	void *state;
	double *of_row; /* unless the rows are all the vertices */
} Reading;

static inline int
compare_scores(double a, double b)
{
	if (fabs(a - b) <= TIE_WIDTH * larger(fabs(a), fabs(b)))
		return 0;
	return a > b ? 1 : -1;
}

void
prediction_offer(Prediction *best, int32_t vertex, const ClassScores *scores,
				 const Readouts *readouts, Readout readout)
{
	if (scores->labels_in[scores->component_of[vertex]] == 0)
		return;

	double score = readout_score(readouts, readout, vertex);
	bool first = best->class_id == NO_CLASS;
	int order = best->given ? (best->class_id == scores->class_id ? 1 : -1)
				: first		? 1
							: compare_scores(score, best->score);

	if (order < 0)
	{
		best->runner_up = larger(best->runner_up, score);
		return;
	}

	double tie_break = readout_score(readouts, tie_breaker(readout), vertex);

	if (order == 0)
		order = compare_scores(tie_break, best->tie_break);
	if (!first && !best->given)
		best->runner_up = smaller(best->score, score);
	if (order > 0)
		*best =
			(Prediction){scores->class_id, best->given, false, score, tie_break, best->runner_up};
	best->tied |= order == 0;
}

static void
read_class(void *state, const ClassScores *scores)
{
	const Reading *self = state;
	const TrainingSet *set = self->set;

	readouts_update(self->readouts, scores->x);
	for (int32_t row = 0; self->best != NULL && row < set->rows;
		 poll_at(self->readouts->host, row++))
	{
		int32_t v = set->vertex != NULL ? set->vertex[row] : row;

		prediction_offer(&self->best[v], v, scores, self->readouts, self->readout);
	}
	if (self->visit == NULL)
		return;

	const double *of_vertex = readouts_flatten(self->readouts, self->readout);

	for (int32_t row = 0; set->vertex != NULL && row < set->rows;
		 poll_at(self->readouts->host, row++))
		self->of_row[row] = of_vertex[set->vertex[row]];
	self->visit(self->state, &(ScoreColumn){.copies = 1,
											.output = scores->class_id,
											set->rows,
											set->vertex,
											set->vertex != NULL ? self->of_row : of_vertex});
}

static void
solve_and_read(Predictor *self, const SetGroup *group, Reading reading)
{
	Spread spread = {&group->sets->answers, self->settings, read_class, .state = &reading};

	reading.set = group->sets;
	reading.readout = self->settings.readout;
	reading.readouts = readouts_create(group->scope, group->dataset->graph, NULL);
	spread_labels(group->dataset->solver, &spread, 1, self->log, &self->outcome);
	host_release(group->scope, reading.readouts->sums);
}

static void
predict(Predictor *self, SetGroup *group, Prediction *of_vertex)
{
	const TrainingSet *set = group->sets;
	const Graph *graph = group->dataset->graph;
	const int32_t *nearest = NULL;

	solve_and_read(self, group, (Reading){.best = of_vertex});
	for (int32_t row = 0; row < set->rows; poll_at(group->scope, row++))
	{
		int32_t v = set->vertex != NULL ? set->vertex[row] : row;

		if (!graph->traits.directed && !(of_vertex[v].tied && of_vertex[v].score == 0))
			continue;
		if (nearest == NULL)
			nearest = nearest_labels(group->scope, graph, &set->answers);
		prediction_finish(&of_vertex[v], nearest[v]);
	}
}

static void
visit_scores(Predictor *self, SetGroup *group, ScoreVisitor visit, void *state)
{
	double *of_row =
		group->sets->vertex != NULL ? NEW_ARRAY(group->scope, double, group->sets->rows) : NULL;

	solve_and_read(self, group, (Reading){.visit = visit, state, of_row});
}

static void
explain(Predictor *self, SetGroup *group, Explanation *found)
{
	predict(self, group, found->predictions);
	explain_by_flows(self, found);
}

static double
confidence(const Predictor *self, const Prediction *prediction)
{
	return self->calibration != NULL ? calibrated_confidence(self->calibration, prediction) : NAN;
}

const PredictorMethods setting_methods = {visit_scores, predict, explain, confidence};
