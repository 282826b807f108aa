/*
 * predict.c
 *	  Give each vertex the class with the best score.
 *
 * A hyperedge pulls only on its highest and lowest members, so scores of exactly zero are common.
 * Such ties go to the other readout, and if that ties too, to the nearest label.
 */
#include "core/tasks/labels/predict.h"

/* Scores this close, relative to their size, differ only by rounding. */
#define TIE_WIDTH 1e-12

typedef struct Contest
{
	Host *host;
	int32_t vertices;
	Readouts *readouts;
	Readout readout;
	Prediction *best;
} Contest;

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
enter_class(void *state, const ClassScores *scores)
{
	Contest *contest = state;

	readouts_update(contest->readouts, scores->x);
	for (int32_t v = 0; v < contest->vertices; poll_at(contest->host, v++))
		prediction_offer(&contest->best[v], v, scores, contest->readouts, contest->readout);
}

int32_t *
given_classes(Host *host, const Graph *graph, const Labels *labels)
{
	int32_t *class_of = NEW_ARRAY(host, int32_t, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		class_of[v] = NO_CLASS;
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		class_of[labels->items[i].vertex] = labels->items[i].class_id;
	return class_of;
}

int32_t *
nearest_labels(Host *host, const Graph *graph, const Labels *labels)
{
	int32_t *nearest = given_classes(host, graph, labels);

	graph->passes->spread_marks(host, graph, nearest);
	return nearest;
}

static void
apply_nearest_labels(Host *host, const Graph *graph, const Labels *labels, Prediction *best)
{
	bool needed = graph->traits.directed;

	for (int32_t v = 0; v < graph->vertices && !needed; v++)
		needed = best[v].tied && best[v].score == 0;
	if (!needed)
		return;

	int32_t *nearest = nearest_labels(host, graph, labels);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		prediction_finish(&best[v], nearest[v]);
}

Predictions
predictions_begin(Host *host, const Graph *graph, const Labels *labels)
{
	Prediction *of = NEW_ARRAY(host, Prediction, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		of[v] = NO_PREDICTION;
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		of[labels->items[i].vertex] =
			(Prediction){.class_id = labels->items[i].class_id, .given = true};
	return (Predictions){.of = of};
}

Predictions
predict_labels(LabelSolver *solver, const Labels *labels, LabelSettings settings, SolveLog *log)
{
	Graph *graph = solver->graph;
	Predictions found = predictions_begin(solver->host, graph, labels);
	Host *scope = solver->host->open_scope(solver->host);
	Contest contest = {scope, graph->vertices, readouts_create(scope, graph, NULL),
					   settings.readout, found.of};

	spread_labels(solver, &(Spread){labels, settings, enter_class, .state = &contest}, 1, log,
				  &found.outcome);
	host_release(scope, contest.readouts->sums);
	apply_nearest_labels(scope, graph, labels, found.of);
	scope->close_scope(scope);
	return found;
}
