/*
 * explain.c
 *	  Divide the score of a predicted label among the edges that gave it.
 *
 * At the optimum x = a + (the flow in from each edge) / W, so the flows give each edge's part of x.
 * The other readouts are sums over edges to begin with.  The classes in question are solved once
 * more, which gives the same bits and saves keeping every class's flows.
 */
#include "core/tasks/labels/explain.h"

typedef struct Explainer
{
	Host *host;
	const Hypergraph *graph;
	Scheduler *scheduler;
	Readout readout;
	const double *target_weight;
	const bool *subject;
	double *flow;
	Explanation found;
} Explainer;

static inline bool
is_subject(const Explainer *self, int32_t vertex, const ClassScores *scores)
{
	return self->subject[vertex] && self->found.predictions.of[vertex].class_id == scores->class_id;
}

/* The readout that decided a vertex's label. */
static Readout
deciding_readout(const Explainer *self, int32_t vertex)
{
	const Prediction *prediction = &self->found.predictions.of[vertex];
	bool tied_at_zero = !prediction->given && prediction->score == 0;

	if (self->target_weight[vertex] == 0)
		return READOUT_VERTEX;
	return tied_at_zero ? tie_breaker(self->readout) : self->readout;
}

static void
add_contribution(Explainer *self, int32_t vertex, int32_t edge, double amount)
{
	if (amount != 0)
		VECTOR_PUSH(self->host, self->found.contributions, ((Contribution){vertex, edge, amount}));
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
			add_contribution(self, v, term->edge,
							 -scores->sign * self->flow[self->graph->start[term->edge] + i] /
								 scheduler_problem(self->scheduler)->weight[v]);
		else if (i >= term->sides.targets_start)
			add_contribution(self, v, term->edge,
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

	scheduler_flows(self->scheduler, self->flow);
	for (int32_t e = 0; e < self->graph->edges; e++)
	{
		Term term = hypergraph_term(self->graph, e);

		explain_edge(self, &term, scores);
		poll_after(self->host, &work, term.size);
	}
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
	{
		if (is_subject(self, v, scores) && deciding_readout(self, v) == READOUT_VERTEX)
			add_contribution(self, v, OWN_LABEL,
							 scores->sign * scheduler_problem(self->scheduler)->value[v]);
	}
}

#define SORT_NAME sort_contributions
#define SORT_ITEM Contribution
#define SORT_BEFORE(a, b)                                                                          \
	((a).vertex != (b).vertex	? (a).vertex < (b).vertex                                          \
	 : (a).amount != (b).amount ? (a).amount > (b).amount                                          \
								: (a).edge < (b).edge)
#include "core/base/sort_template.h"

Explanation
explain_labels(LabelSolver *solver, const Labels *labels, LabelSettings settings,
			   const bool *subject, SolveLog *log)
{
	Host *host = solver->host;
	Graph *graph = solver->graph;
	Explainer self = {host,
					  graph->hypergraph,
					  solver->scheduler,
					  settings.readout,
					  graph_target_weights(graph),
					  subject,
					  .found = {.predictions = predict_labels(solver, labels, settings, log)}};
	bool *wanted = NEW_ZEROED(host, bool, labels->classes);
	int32_t *classes = NEW_ARRAY(host, int32_t, labels->classes);
	Spread spread = {labels, settings, explain_class, &self, .classes = classes};

	for (int32_t v = 0; v < graph->vertices; v++)
	{
		if (subject[v] && self.found.predictions.of[v].class_id != NO_CLASS)
			wanted[self.found.predictions.of[v].class_id] = true;
	}
	for (int32_t k = 0; k < labels->classes; k++)
	{
		if (wanted[k])
			classes[spread.class_count++] = k;
	}
	self.flow = NEW_ARRAY(host, double, graph->size.incidences);
	spread_labels(solver, &spread, 1, log, &self.found.predictions.outcome);
	sort_contributions(host, self.found.contributions.items, self.found.contributions.count, NULL);
	return self.found;
}
