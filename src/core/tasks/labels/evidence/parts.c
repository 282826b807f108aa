/*
 * parts.c
 *	  Divide each kind's scores among the edges that gave them.
 */
#include "core/tasks/labels/evidence/parts.h"

typedef struct Divider
{
	Host *host;
	Evidence *evidence;
	const Hypergraph *graph;
	Columns columns;
	void (*visit)(void *state, const EvidenceParts *parts);
	void *state;
	const int32_t *labels_in; /* per component */
	double *score;			  /* per vertex */
	double *part;
} Divider;

static void
deliver(const Divider *self, EvidenceKind kind, int32_t class_id)
{
	int position = evidence_position(self->evidence, kind);

	if (position >= 0)
		self->visit(self->state, &(EvidenceParts){position, class_id, self->part});
}

/*
 * At the optimum x = a + (the flow in from each edge) / W.  What the solve has left over goes to
 * the edges too, in proportion to what they add to the degree.
 */
static void
divide_solution(Divider *self, const ClassScores *scores)
{
	const Hypergraph *graph = self->graph;
	const Problem *problem = scores->problem;
	const double *degree = graph_degrees(self->evidence->graph);
	double *residual = self->score;

	for (int32_t v = 0; v < graph->vertices; poll_at(self->host, v++))
		residual[v] = scores->x[v] - scores->sign * problem->value[v];
	for (int64_t i = 0; i < hypergraph_incidences(graph); poll_at(self->host, i++))
	{
		self->part[i] = -scores->sign * scores->flow[i] / problem->weight[graph->members[i]];
		residual[graph->members[i]] -= self->part[i];
	}
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double share = term_degree(&term);

		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(self->host, i++))
			self->part[i] += residual[graph->members[i]] * share / degree[graph->members[i]];
	}
}

static void
divide_edge_vote(Divider *self, const double *x)
{
	const Hypergraph *graph = self->graph;
	const double *target_weight = graph_target_weights(self->evidence->graph);
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double offer = term.weight * edge_scores(&term, x).vote;

		for (int32_t i = 0; i < term.size; i++)
			self->part[graph->start[e] + i] =
				i >= term.sides.targets_start ? offer / target_weight[term.members[i]] : 0;
		poll_after(self->host, &work, term.size);
	}
}

/* Multiply x and its parts by the component's labels, perhaps over those of the class. */
static const double *
scale_by_component(Divider *self, const ClassScores *scores, bool by_class)
{
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
	{
		int32_t c = scores->component_of[v];

		self->score[v] = self->labels_in[c] / larger(by_class ? scores->labels_in[c] : 1, 1);
	}
	for (int64_t i = 0; i < hypergraph_incidences(self->graph); poll_at(self->host, i++))
		self->part[i] *= self->score[self->graph->members[i]];
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
		self->score[v] *= scores->x[v];
	return self->score;
}

static void
divide_spread(void *state, const ClassScores *scores)
{
	Divider *self = state;

	divide_solution(self, scores);

	const double *x = is_scaled_by_component(self->evidence->spread.settings.targets)
						  ? scale_by_component(self, scores, false)
						  : scores->x;

	deliver(self, EVIDENCE_SPREAD, scores->class_id);
	divide_edge_vote(self, x);
	deliver(self, EVIDENCE_EDGE_VOTE, scores->class_id);
}

static void
divide_clique(void *state, const ClassScores *scores)
{
	Divider *self = state;

	divide_solution(self, scores);
	deliver(self, EVIDENCE_CLIQUE_UNBALANCED, scores->class_id);
	scale_by_component(self, scores, true);
	deliver(self, EVIDENCE_CLIQUE, scores->class_id);
}

static void
solve_again(Divider *self, const SpreadSource *source, LaneSolve *solve,
			void (*divide)(void *state, const ClassScores *scores), SolveLog *log)
{
	const Labels *labels = self->columns.sets->labels;
	SpreadScratch *scratch = &self->evidence->threads[0].scratch;
	Spread spread = {labels, source->settings, divide, self, source->precision, .with_flows = true};
	SolveLog untraced = {0};

	if (source->lanes == NULL)
		spread_labels(source->solver, &spread, 1, &untraced, &(Outcome){0});
	for (int64_t number = 0; source->lanes != NULL && number < count_blocks(self->columns);
		 number++)
	{
		Block block = block_at(self->columns, number);

		lane_spread_run(source, solve, scratch, &block, false, &untraced, &(Outcome){0});
		lane_spread_visit(self->host, source, solve, scratch, &block, divide, self);
	}
	solve_log_add(log, &untraced);
}

static void
divide_counted(Divider *self, const Block *block)
{
	const Evidence *evidence = self->evidence;
	EvidenceThread *thread = &evidence->threads[0];

	if (evidence_uses(evidence, EVIDENCE_MEMBERSHIP))
		membership_scores(evidence->membership, &thread->space, block);
	for (int lane = 0; lane < block->count; lane++)
	{
		if (evidence_uses(evidence, EVIDENCE_MEMBERSHIP))
			membership_parts(evidence->membership, &thread->space, lane, self->part);
		deliver(self, EVIDENCE_MEMBERSHIP, block_class(block, lane));
		if (evidence_uses(evidence, EVIDENCE_VOTE))
			vote_parts(self->host, &evidence->labelled, block, lane, self->part);
		deliver(self, EVIDENCE_VOTE, block_class(block, lane));
		self->host->poll(self->host);
	}
}

void
evidence_divide(Evidence *evidence, const LabelSet *set,
				void (*visit)(void *state, const EvidenceParts *parts), void *state, SolveLog *log)
{
	Host *scope = evidence->host->open_scope(evidence->host);
	Graph *graph = evidence->graph;
	Divider self = {
		.host = scope,
		.evidence = evidence,
		.graph = graph->hypergraph,
		.columns = evidence_columns(evidence, set, 1),
		.visit = visit,
		.state = state,
		.labels_in = count_component_labels(scope, graph, set->labels),
		.score = NEW_ARRAY(scope, double, graph->vertices),
		.part = NEW_ARRAY(scope, double, graph->size.incidences),
	};

	evidence_prepare(evidence, self.columns, 1);
	solve_again(&self, &evidence->spread, &evidence->threads[0].spread, divide_spread, log);
	if (evidence_uses_clique(evidence))
		solve_again(&self, &evidence->clique, &evidence->threads[0].clique, divide_clique, log);
	for (int64_t number = 0; number < count_blocks(self.columns); number++)
	{
		Block block = block_at(self.columns, number);

		divide_counted(&self, &block);
	}
	scope->close_scope(scope);
}
