/*
 * evidence.c
 *	  The kinds of evidence for a class, each of which gives every vertex a score.
 */
#include "core/tasks/labels/evidence.h"

#include "core/tasks/labels/membership.h"
#include "core/tasks/labels/vote.h"

/*
 * Scores that are spread fall off by powers of ten with distance, so their lengths count for less.
 * The kinds with a usual weight of 0 help where labels are many or classes uneven, and elsewhere
 * are mostly noise, so they get only the weight that the labels call for.
 */
const EvidenceTraits evidence_traits[EVIDENCE_KINDS] = {
	[EVIDENCE_SPREAD] = {"spread", 0.25, {0.7, 0.1}},
	[EVIDENCE_EDGE_MEAN] = {"edge_mean", 0.25, {0.7, 0.1}},
	[EVIDENCE_CLIQUE_UNBALANCED] = {"clique_unbalanced", 0.25, {0, 0.5}},
	[EVIDENCE_CLIQUE] = {"clique", 0.25, {0.7, 0.1}},
	[EVIDENCE_MEMBERSHIP] = {"membership", 1, {0.7, 0.1}},
	[EVIDENCE_VOTE] = {"vote", 1, {0, 0.5}},
	[EVIDENCE_NEAREST] = {"nearest", 1, {0, 0.5}},
};

/* The clique model is linear, so one solve per class gives both of its kinds. */
static const LabelSettings clique_spread = {0.1, TARGETS_INDICATOR, NORMALIZE_DEGREE,
											READOUT_VERTEX};

/* Scores that differ by this share of their size differ only by rounding. */
#define ROUNDING 1e-10

/* One call of evidence_gather(). */
typedef struct Gathering
{
	Host *host;
	Evidence *evidence;
	const EvidenceQuery *query;
	Graph *graph;
	const int32_t *labels_in; /* per component */
	Readouts *readouts;
	double *score;
	double *part;	  /* NULL unless parts are asked for */
	double *residual; /* likewise */
} Gathering;

bool
evidence_is_available(const LabelSolver *solver, EvidenceKind kind)
{
	SolverSettings for_clique = clique_settings(solver->settings);
	const Graph *graph = solver->graph;

	switch (kind)
	{
		case EVIDENCE_CLIQUE:
		case EVIDENCE_CLIQUE_UNBALANCED:
			return graph->hypergraph != NULL && solver_settings_resolve(&for_clique, graph) == NULL;
		case EVIDENCE_MEMBERSHIP:
		case EVIDENCE_VOTE:
			return graph->hypergraph != NULL && !graph->traits.directed;
		default:
			return true;
	}
}

Evidence *
evidence_create(Host *host, LabelSolver *solver, LabelSettings settings)
{
	Evidence *self = NEW_ARRAY(host, Evidence, 1);

	*self = (Evidence){host, solver, .settings = settings};
	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++)
	{
		if (evidence_is_available(solver, kind))
			self->kinds[self->count++] = kind;
	}
	return self;
}

void
evidence_keep_weighted(Evidence *self, const double *weights)
{
	int count = self->count;

	self->count = 0;
	for (int position = 0; position < count; position++)
	{
		if (self->kinds[position] == EVIDENCE_SPREAD || weights[self->kinds[position]] > 0)
			self->kinds[self->count++] = self->kinds[position];
	}
}

int64_t
evidence_estimate_bytes(const LabelSolver *solver, const Labels *labels)
{
	const Graph *graph = solver->graph;
	SolverSettings for_clique = clique_settings(solver->settings);
	SolverSettings for_spread = solver->settings;

	/* Only the default methods have estimates, and no other needs more than this one. */
	if (for_spread.method != METHOD_CG)
		for_spread.method = METHOD_RCD;

	/* The second term is for scores, readouts, components, degrees and the nearest labels' search.
	 */
	int64_t bytes = scheduler_estimate_bytes(&for_spread, graph, labels->classes) +
					INT64_C(72) * graph->vertices;

	if (evidence_is_available(solver, EVIDENCE_CLIQUE))
		bytes += scheduler_estimate_bytes(&for_clique, graph, labels->classes);
	if (graph->hypergraph != NULL)
		bytes += membership_estimate_bytes(graph, labels);
	return bytes;
}

/* The kind's position among those in use, or -1. */
static int
position_of(const Gathering *self, EvidenceKind kind)
{
	for (int position = 0; position < self->evidence->count; position++)
	{
		if (self->evidence->kinds[position] == kind)
			return position;
	}
	return -1;
}

static inline bool
uses(const Gathering *self, EvidenceKind kind)
{
	return position_of(self, kind) >= 0;
}

static void
deliver(const Gathering *self, EvidenceKind kind, int32_t class_id, const double *score,
		const double *part)
{
	if (uses(self, kind))
		self->query->visit(self->query->state,
						   &(ClassEvidence){position_of(self, kind), class_id, score, part});
}

/*
 * At the optimum x = a + (the flow in from each edge) / W.  What the solve has left over goes to
 * the edges too, in proportion to what they add to the degree.
 */
static void
divide_solution(Gathering *self, const LabelSolver *solver, const ClassScores *scores)
{
	const Hypergraph *graph = self->graph->hypergraph;
	const Problem *problem = scheduler_problem(solver->scheduler);
	const double *degree = graph_degrees(self->graph);

	scheduler_flows(solver->scheduler, self->part);
	for (int32_t v = 0; v < graph->vertices; poll_at(self->host, v++))
		self->residual[v] = scores->x[v] - scores->sign * problem->value[v];
	for (int64_t i = 0; i < hypergraph_incidences(graph); poll_at(self->host, i++))
	{
		self->part[i] *= -scores->sign / problem->weight[graph->members[i]];
		self->residual[graph->members[i]] -= self->part[i];
	}
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double share = term_degree(&term);

		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(self->host, i++))
			self->part[i] += self->residual[graph->members[i]] * share / degree[graph->members[i]];
	}
}

/* A vertex that is the target of no edge scores its own x, and so keeps the parts of that. */
static void
divide_edge_mean(Gathering *self, const double *x)
{
	const Hypergraph *graph = self->graph->hypergraph;
	const double *target_weight = self->readouts->target_weight;
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double offer = term.weight * edge_scores(&term, x).mean;

		for (int32_t i = 0; i < term.size; i++)
		{
			if (target_weight[term.members[i]] > 0)
				self->part[graph->start[e] + i] =
					i >= term.sides.targets_start ? offer / target_weight[term.members[i]] : 0;
		}
		poll_after(self->host, &work, term.size);
	}
}

/*
 * Multiply x and its parts by the number of labels in the component, and divide by the number that
 * are of the class if that is given.
 */
static void
rescale_by_component(Gathering *self, const ClassScores *scores, const int32_t *class_labels_in)
{
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
	{
		int32_t c = scores->component_of[v];

		self->score[v] = class_labels_in == NULL
							 ? self->labels_in[c]
							 : self->labels_in[c] / larger(class_labels_in[c], 1);
	}
	for (int64_t i = 0; self->part != NULL && i < self->graph->size.incidences;
		 poll_at(self->host, i++))
		self->part[i] *= self->score[self->graph->hypergraph->members[i]];
	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
		self->score[v] *= scores->x[v];
}

static void
take_spread(void *state, const ClassScores *scores)
{
	Gathering *self = state;
	Targets targets = self->evidence->settings.targets;
	const double *x = scores->x;

	if (self->part != NULL)
		divide_solution(self, self->evidence->solver, scores);

	/* These targets sum to 1 in each component, which would make a large one's scores tiny. */
	if (targets == TARGETS_BALANCED || targets == TARGETS_SHARE)
	{
		rescale_by_component(self, scores, NULL);
		x = self->score;
	}
	deliver(self, EVIDENCE_SPREAD, scores->class_id, x, self->part);
	if (!uses(self, EVIDENCE_EDGE_MEAN))
		return;
	readouts_update(self->readouts, x);
	if (self->part != NULL)
		divide_edge_mean(self, x);
	deliver(self, EVIDENCE_EDGE_MEAN, scores->class_id,
			readouts_flatten(self->readouts, READOUT_EDGE_MEAN), self->part);
}

static void
take_clique(void *state, const ClassScores *scores)
{
	Gathering *self = state;

	if (self->part != NULL)
		divide_solution(self, self->evidence->clique, scores);
	deliver(self, EVIDENCE_CLIQUE_UNBALANCED, scores->class_id, scores->x, self->part);
	rescale_by_component(self, scores, scores->labels_in);
	deliver(self, EVIDENCE_CLIQUE, scores->class_id, self->score, self->part);
}

static void
gather_solved(Gathering *self, SolveLog *log, Outcome *total)
{
	Evidence *evidence = self->evidence;
	const EvidenceQuery *query = self->query;
	int32_t count = query->end_class - query->first_class;
	int32_t *classes = NEW_ARRAY(self->host, int32_t, count);
	Spread spread = {query->known.labels, evidence->settings, take_spread, self,
					 PRECISION_EVIDENCE,  query->with_parts,  classes,	   count};

	for (int32_t i = 0; i < count; i++)
		classes[i] = query->first_class + i;
	spread_labels(evidence->solver, &spread, 1, log, total);
	if (!uses(self, EVIDENCE_CLIQUE) && !uses(self, EVIDENCE_CLIQUE_UNBALANCED))
		return;

	SolverSettings settings = clique_settings(evidence->solver->settings);
	SolveLog untraced = {0};
	Outcome outcome = {0};

	settings.trace = false;
	if (evidence->clique == NULL)
		evidence->clique = label_solver_create(evidence->host, self->graph, &settings);

	/* The classes' scores may be nearly equal, so their differences need more digits. */
	spread.precision = PRECISION_SETTLED;
	spread.settings = clique_spread;
	spread.visit = take_clique;
	spread_labels(evidence->clique, &spread, 1, &untraced, &outcome);
	solve_log_add(log, &untraced);

	/* Scores that are as exact as rounding allows are good evidence, and no cause for a warning. */
	if (outcome.status != SOLVE_AT_ROUNDING)
		outcome_add(total, (Outcome){.status = outcome.status});
}

static void
gather_counted(Gathering *self)
{
	KnownLabels known = self->query->known;
	Membership *membership = uses(self, EVIDENCE_MEMBERSHIP)
								 ? membership_create(self->host, self->graph, known.labels)
								 : NULL;

	for (int32_t k = self->query->first_class; k < self->query->end_class; k++)
	{
		if (membership != NULL)
			membership_scores(membership, k, self->score, self->part);
		deliver(self, EVIDENCE_MEMBERSHIP, k, self->score, self->part);

		if (uses(self, EVIDENCE_VOTE))
			vote_scores(self->host, self->graph->hypergraph, known.voters, k, self->score,
						self->part);
		deliver(self, EVIDENCE_VOTE, k, self->score, self->part);

		for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
			self->score[v] = known.nearest[v] == k;
		deliver(self, EVIDENCE_NEAREST, k, self->score, NULL);
		self->host->poll(self->host);
	}
}

void
evidence_gather(Evidence *evidence, const EvidenceQuery *query, SolveLog *log, Outcome *total)
{
	Host *scope = evidence->host->open_scope(evidence->host);
	Graph *graph = evidence->solver->graph;
	Gathering self = {
		.host = scope,
		.evidence = evidence,
		.query = query,
		.graph = graph,
		.labels_in = count_component_labels(scope, graph, query->known.labels),
		.readouts = readouts_create(scope, graph, NULL),
		.score = NEW_ARRAY(scope, double, graph->vertices),
		.part = query->with_parts ? NEW_ARRAY(scope, double, graph->size.incidences) : NULL,
		.residual = query->with_parts ? NEW_ARRAY(scope, double, graph->vertices) : NULL,
	};

	gather_solved(&self, log, total);
	gather_counted(&self);
	scope->close_scope(scope);
}

double
evidence_factor(EvidenceKind kind, double scale, Moments moments)
{
	double length = sqrt(moments.squares);

	if (scale == 0 || length <= larger(ROUNDING * fabs(moments.mean), SMALLEST_SCALE))
		return 0;

	double ratio = evidence_traits[kind].power == 1
					   ? length / scale
					   : pow(length / scale, evidence_traits[kind].power);

	return 2 * ratio / (1 + ratio) / length;
}
