/*
 * flows.c
 *	  Divide a single setting's score for a predicted class among the edges that gave it.
 *
 * At the optimum x = a + (the flow in from each edge) / W, so the flows give each edge's part of x.
 * The other readouts are sums over edges to begin with.  The classes in question are solved once
 * more, which gives the same bits and saves keeping every class's flows.
 */
#include "core/learn/single/setting.h"

typedef struct Explainer
{
	Host *host;
	const Hypergraph *graph;
	Readout readout;
	const double *target_weight;
	Explanation *found;
} Explainer;

static inline bool
is_subject(const Explainer *self, int32_t vertex, const ClassScores *scores)
{
	return self->found->subject[vertex] &&
		   self->found->predictions[vertex].class_id == scores->class_id;
}

/* The readout that decided a vertex's label. */
static Readout
deciding_readout(const Explainer *self, int32_t vertex)
{
	const Prediction *prediction = &self->found->predictions[vertex];
	bool tied_at_zero = !prediction->given && prediction->score == 0;

	if (self->target_weight[vertex] == 0)
		return READOUT_VERTEX;
	return tied_at_zero ? tie_breaker(self->readout) : self->readout;
}

static void
explain_edge(Explainer *self, const Term *term, const ClassScores *scores)
{
	EdgeScores from_edge = edge_scores(term, scores->x);

	for (int32_t i = 0; i < term->size; poll_at(self->host, i++))
	{
		int32_t v = term->members[i];

		if (!is_subject(self, v, scores))
			continue;

		Readout readout = deciding_readout(self, v);

		if (readout == READOUT_VERTEX)
			explanation_add(self->found, v, term->edge,
							-scores->sign * scores->flow[self->graph->start[term->edge] + i] /
								scores->problem->weight[v]);
		else if (i >= term->sides.targets_start)
			explanation_add(self->found, v, term->edge,
							term->weight *
								(readout == READOUT_EDGE_MEAN ? from_edge.mean : from_edge.vote) /
								self->target_weight[v]);
	}
}

static void
explain_class(void *state, const ClassScores *scores)
{
	Explainer *self = state;
	int64_t work = 0;

	for (int32_t e = 0; e < self->graph->edges; e++)
	{
		Term term = hypergraph_term(self->graph, e);

		explain_edge(self, &term, scores);
		poll_after(self->host, &work, term.size);
	}
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
	{
		if (is_subject(self, v, scores) && deciding_readout(self, v) == READOUT_VERTEX)
			explanation_add(self->found, v, NO_EDGE, scores->sign * scores->problem->value[v]);
	}
}

void
explain_by_flows(Predictor *predictor, Explanation *found)
{
	const Dataset *dataset = predictor->dataset;
	const Answers *labels = &dataset->answers;
	Explainer self = {dataset->host, dataset->graph->hypergraph, predictor->settings.readout,
					  graph_target_weights(dataset->graph), found};
	bool *wanted = NEW_ZEROED(self.host, bool, labels->outputs);
	int32_t *classes = NEW_ARRAY(self.host, int32_t, labels->outputs);
	Spread spread = {labels, predictor->settings, explain_class,
					 &self,	 .with_flows = true,  .classes = classes};

	for (int32_t v = 0; v < dataset->graph->vertices; v++)
	{
		if (found->subject[v] && found->predictions[v].class_id != NO_CLASS)
			wanted[found->predictions[v].class_id] = true;
	}
	for (int32_t k = 0; k < labels->outputs; k++)
	{
		if (wanted[k])
			classes[spread.class_count++] = k;
	}
	spread_labels(dataset->solver, &spread, 1, predictor->log, &predictor->outcome);
}
