/*
 * explain.c
 *	  Divide the score of a predicted label among the edges that gave it.
 *
 * At the optimum x = a + (the flow in from each edge) / W, so the flows give each edge's part of x.
 * The other readouts are sums over edges to begin with.  The classes in question are solved once
 * more, which gives the same bits and saves keeping every class's flows.
 *
 * Once its factors are known, a blend's score is a linear function of all the classes' evidence.
 * The same function of each edge's parts of that evidence gives the edge's part of the score.
 */
#include "core/tasks/labels/explain.h"

#include "core/tasks/labels/evidence/parts.h"

typedef struct Explainer
{
	Host *host;
	const Hypergraph *graph;
	Readout readout;
	const double *target_weight;
	const bool *subject;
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
add_contribution(Host *host, Explanation *found, int32_t vertex, int32_t edge, double amount)
{
	if (amount != 0)
		VECTOR_PUSH(host, found->contributions, ((Contribution){vertex, edge, amount}));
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
			add_contribution(self->host, &self->found, v, term->edge,
							 -scores->sign * scores->flow[self->graph->start[term->edge] + i] /
								 scores->problem->weight[v]);
		else if (i >= term->sides.targets_start)
			add_contribution(self->host, &self->found, v, term->edge,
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
			add_contribution(self->host, &self->found, v, NO_EDGE,
							 scores->sign * scores->problem->value[v]);
	}
}

static Explanation
explain_setting(LabelSolver *solver, const Labels *labels, LabelSettings settings,
				const bool *subject, SolveLog *log)
{
	Host *host = solver->host;
	Graph *graph = solver->graph;
	Explainer self = {host,
					  graph->hypergraph,
					  settings.readout,
					  graph_target_weights(graph),
					  subject,
					  .found = {.predictions = predict_labels(solver, labels, settings, log)}};
	bool *wanted = NEW_ZEROED(host, bool, labels->classes);
	int32_t *classes = NEW_ARRAY(host, int32_t, labels->classes);
	Spread spread = {labels, settings,			 explain_class,
					 &self,	 .with_flows = true, .classes = classes};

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
	spread_labels(solver, &spread, 1, log, &self.found.predictions.outcome);
	return self.found;
}

typedef struct BlendExplainer
{
	const Blender *blender;
	const Hypergraph *graph;
	const bool *subject;
	const Prediction *predictions;
	double *amount; /* indexed like the members */
} BlendExplainer;

static void
add_parts(void *state, const EvidenceParts *found)
{
	const BlendExplainer *self = state;
	const Blender *blender = self->blender;
	double share_of_mean = 1.0 / blender->set.labels->classes;

	for (int64_t i = 0; i < hypergraph_incidences(self->graph); poll_at(blender->host, i++))
	{
		int32_t v = self->graph->members[i];

		if (self->subject[v] && self->predictions[v].class_id != NO_CLASS)
			self->amount[i] += blender_factor(blender, v, found->position) * found->part[i] *
							   ((found->class_id == self->predictions[v].class_id) - share_of_mean);
	}
}

/* List the edges' amounts, and give the rest of each subject's score to NO_EDGE. */
static void
list_amounts(const BlendExplainer *self, Host *host, Explanation *found)
{
	const Hypergraph *graph = self->graph;
	double *explained = NEW_ZEROED(self->blender->host, double, graph->vertices);

	for (int32_t e = 0; e < graph->edges; e++)
	{
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
		{
			add_contribution(host, found, graph->members[i], e, self->amount[i]);
			explained[graph->members[i]] += self->amount[i];
		}
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		if (self->subject[v] && self->predictions[v].class_id != NO_CLASS)
			add_contribution(host, found, v, NO_EDGE, self->predictions[v].score - explained[v]);
	}
}

static Explanation
explain_blend(const LabelModel *model, LabelSolver *solver, const Labels *labels,
			  const bool *subject, SolveLog *log)
{
	Graph *graph = solver->graph;
	Explanation found = {.predictions = predictions_begin(solver->host, graph, labels)};
	Outcome *total = &found.predictions.outcome;
	Host *scope = solver->host->open_scope(solver->host);
	Blender *blender = blender_for_all(scope, model->blend, model->evidence, log, total);

	blender_predict(blender, found.predictions.of, log);
	host_release(scope, blender->kept);

	BlendExplainer self = {blender, graph->hypergraph, subject, found.predictions.of,
						   NEW_ZEROED(scope, double, graph->size.incidences)};

	evidence_divide(model->evidence, &blender->set, add_parts, &self, log);
	list_amounts(&self, solver->host, &found);
	scope->close_scope(scope);
	return found;
}

int64_t
explain_estimate_bytes(const Graph *graph)
{
	/* A flow, a part, an amount and a contribution for each incidence, and as much per vertex. */
	return (graph->size.incidences + graph->vertices) *
		   (int64_t) (3 * sizeof(double) + sizeof(Contribution));
}

#define SORT_NAME sort_contributions
#define SORT_ITEM Contribution
#define SORT_BEFORE(a, b)                                                                          \
	((a).vertex != (b).vertex	? (a).vertex < (b).vertex                                          \
	 : (a).amount != (b).amount ? (a).amount > (b).amount                                          \
								: (a).edge < (b).edge)
#include "core/base/sort_template.h"

Explanation
explain_labels(const LabelModel *model, LabelSolver *solver, const Labels *labels,
			   const bool *subject, SolveLog *log)
{
	Explanation found = model->blend != NULL
							? explain_blend(model, solver, labels, subject, log)
							: explain_setting(solver, labels, model->settings, subject, log);

	sort_contributions(solver->host, found.contributions.items, found.contributions.count, NULL);
	return found;
}
