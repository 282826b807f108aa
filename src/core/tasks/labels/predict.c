/*
 * predict.c
 *	  Give each vertex the class with the best score.
 *
 * A hyperedge pulls only on its highest and lowest members, so scores of exactly zero are common.
 * Such ties go to the other readout, and if that ties too, to the nearest label.
 */
#include "core/tasks/labels/predict.h"

#include "core/base/numbers.h"
#include "core/shards/coordinator.h"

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
	for (int32_t v = 0; v < contest->vertices; v++)
	{
		prediction_offer(&contest->best[v], v, scores, contest->readouts, contest->readout);
		poll_at(contest->host, v);
	}
}

/* A breadth-first search. */
int32_t *
nearest_labels(Host *host, const Hypergraph *graph, VertexEdges leaving, const Labels *labels)
{
	int32_t *nearest = NEW_ARRAY(host, int32_t, graph->vertices);
	int32_t *queue = NEW_ARRAY(host, int32_t, graph->vertices);
	bool *crossed = NEW_ZEROED(host, bool, graph->edges);
	int32_t queued = 0;
	int64_t work = 0;

	for (int32_t v = 0; v < graph->vertices; v++)
	{
		nearest[v] = NO_CLASS;
		poll_at(host, v);
	}
	for (; queued < labels->count; queued++)
	{
		queue[queued] = labels->items[queued].vertex;
		nearest[queue[queued]] = labels->items[queued].class_id;
	}
	if (graph->coordinator != NULL)
		coordinator_reach(graph->coordinator, host, nearest);
	for (int32_t head = 0; head < queued; head++)
	{
		int32_t v = queue[head];

		for (int64_t i = leaving.start[v]; i < leaving.start[v + 1]; i++)
		{
			Term term = hypergraph_term(graph, leaving.edges[i]);

			poll_after(host, &work, crossed[term.edge] ? 1 : term.size);
			if (crossed[term.edge])
				continue;
			crossed[term.edge] = true;
			for (int32_t k = term.sides.targets_start; k < term.size; k++)
			{
				if (nearest[term.members[k]] == NO_CLASS)
				{
					nearest[term.members[k]] = nearest[v];
					queue[queued++] = term.members[k];
				}
			}
		}
	}
	return nearest;
}

static void
apply_nearest_labels(Host *host, const Hypergraph *graph, const Labels *labels, Prediction *best)
{
	bool needed = hypergraph_is_directed(graph);

	for (int32_t v = 0; v < graph->vertices && !needed; v++)
		needed = best[v].tied && best[v].score == 0;
	if (!needed)
		return;

	Host *scope = host->open_scope(host);
	int32_t *nearest =
		nearest_labels(scope, graph, hypergraph_vertex_edges(scope, graph, ROLE_SOURCE), labels);

	for (int32_t v = 0; v < graph->vertices; v++)
	{
		prediction_finish(&best[v], nearest[v]);
		poll_at(host, v);
	}
	scope->close_scope(scope);
}

Prediction *
predict_labels(Host *host, const Hypergraph *graph, Spreader *spreader, const Labels *labels,
			   const LabelSettings *settings)
{
	Prediction *best = NEW_ARRAY(host, Prediction, graph->vertices);
	Contest contest = {host, graph->vertices, readouts_create(host, graph, NULL), settings->readout,
					   best};

	for (int32_t v = 0; v < graph->vertices; v++)
	{
		best[v] = NO_PREDICTION;
		poll_at(host, v);
	}
	for (int32_t i = 0; i < labels->count; i++)
		best[labels->items[i].vertex] =
			(Prediction){.class_id = labels->items[i].class_id, .given = true};

	spread_labels(spreader, labels, settings, &(Spreading){enter_class, .state = &contest});
	apply_nearest_labels(host, graph, labels, best);
	return best;
}
