/*
 * evidence.c
 *	  The means to gather evidence from some labels on one graph, within the memory at hand.
 */
#include "core/tasks/labels/evidence/evidence.h"

#include "core/tasks/labels/folds.h"

/* The clique model is linear, so one solve per class gives both of its kinds. */
static const LabelSettings clique_spread = {0.1, TARGETS_INDICATOR, NORMALIZE_DEGREE,
											READOUT_VERTEX};

/* The threads share out a block's spread, its clique, its attributes, and the rest. */
#define JOBS_PER_BLOCK 4

static SolverSettings
with_threads(SolverSettings settings, int threads)
{
	settings.threads = threads;
	return settings;
}

/* The trace is the spread's alone. */
static SolverSettings
settings_for_clique(SolverSettings settings)
{
	settings.trace = false;
	return clique_settings(settings);
}

static int64_t
most_blocks(const Labels *labels, EvidencePlan plan)
{
	return count_blocks((Columns){&(LabelSet){.labels = labels}, FOLDS, plan.kernel->lanes});
}

/* The part of a plan's memory that is allocated when it is first needed. */
static int64_t
estimate_later_bytes(const LabelSolver *solver, const Labels *labels, EvidencePlan plan)
{
	const Graph *graph = solver->graph;
	SolverSettings for_spread = with_threads(solver->settings, plan.threads);
	SolverSettings for_clique = settings_for_clique(for_spread);
	int64_t problems = (int64_t) FOLDS * labels->classes;

	int64_t bytes = solver->settings.trace ? (int64_t) sizeof(LanePair) * graph->vertices : 0;

	/* Only the default methods have estimates, and no other needs more than this one. */
	if (for_spread.method != METHOD_CG)
		for_spread.method = METHOD_RCD;
	if (plan.spread_in_lanes)
		bytes += smaller_count(plan.threads, most_blocks(labels, plan)) *
				 lane_solve_estimate_bytes(graph, for_spread.method, plan.kernel->lanes);
	else
		bytes += scheduler_estimate_bytes(&for_spread, graph, problems) +
				 (int64_t) sizeof(EdgeScores) * graph->vertices;
	if (evidence_is_available(solver, EVIDENCE_CLIQUE) && !plan.clique_in_lanes)
		bytes += scheduler_estimate_bytes(&for_clique, graph, problems);
	return bytes;
}

int64_t
evidence_estimate_bytes(const LabelSolver *solver, const Labels *labels, EvidencePlan plan)
{
	const Graph *graph = solver->graph;
	GraphSize size = graph->size;
	int64_t per_thread = LANE_SPACE_BYTES_PER_VERTEX * graph->vertices +
						 (int64_t) sizeof(LabelCounts) * graph->components.count +
						 (int64_t) sizeof(EvidenceThread) + LANE_SPACE_SPARE_BYTES;
	int64_t bytes = estimate_later_bytes(solver, labels, plan) + plan.threads * per_thread;

	/* Per row, each set has its guesses, and the next ones with their scores. */
	if (solver->attributes != NULL)
		bytes += plan.threads * ridge_estimate_bytes(solver->attributes) +
				 INT64_C(16) * graph->vertices +
				 INT64_C(12) * MOST_LABEL_SETS * solver->attributes->rows *
					 evidence_is_available(solver, EVIDENCE_REFITTED);
	if (graph->hypergraph == NULL)
		return bytes;

	/* The first term is for the degrees. */
	return bytes + INT64_C(16) * graph->vertices +
		   labelled_edges_estimate_bytes(graph, plan.labelled_members) +
		   strips_estimate_bytes(size.edges, size.incidences) +
		   membership_estimate_bytes(graph, labels, plan.labelled_members) +
		   plan.clique_in_lanes * lane_solver_estimate_bytes(graph, METHOD_CG) +
		   plan.spread_in_lanes * lane_solver_estimate_bytes(graph, solver->settings.method);
}

EvidencePlan
evidence_quickest_plan(const LabelSolver *solver, const Labels *labels, LabelSettings settings)
{
	Graph *graph = solver->graph;
	SolverSettings for_clique = settings_for_clique(solver->settings);
	EvidencePlan plan = {
		solver->settings.trace ? 1 : (int) larger_count(solver->settings.threads, 1),
		choose_lane_kernel(solver->settings.simd),
		can_spread_in_lanes(graph, &solver->settings, settings),
		can_spread_in_lanes(graph, &for_clique, clique_spread),
		graph->hypergraph != NULL ? count_labelled_members(graph, labels) : 0,
	};

	graph_components(graph);
	if (plan.spread_in_lanes)
		plan.threads =
			(int) smaller_count(plan.threads, (JOBS_PER_BLOCK - (solver->attributes == NULL)) *
												  most_blocks(labels, plan));
	return plan;
}

bool
evidence_narrow_plan(EvidencePlan *plan)
{
	if (plan->threads > 1)
		plan->threads--;
	else if (plan->kernel != &narrow_lane_kernel)
		plan->kernel = &narrow_lane_kernel;
	else
		return false;
	return true;
}

static LabelSolver *
with_settings(Host *host, const LabelSolver *solver, const SolverSettings *settings)
{
	LabelSolver *made = label_solver_create(host, solver->graph, settings);

	made->attributes = solver->attributes;
	made->edges_are_from_attributes = solver->edges_are_from_attributes;
	return made;
}

/* "multiple" is about how many times larger the scores will be than x. */
static SpreadSource
create_source(Host *host, LabelSolver *solver, LabelSettings settings, Precision precision,
			  double multiple, bool in_lanes)
{
	Graph *graph = solver->graph;
	double degree = typical_size(host, solver->degree, graph->vertices);

	return (SpreadSource){
		solver, settings, precision, label_value(settings.normalize, 1, degree) / multiple,
		in_lanes ? lane_solver_create(host, graph, &solver->settings, settings.beta) : NULL};
}

static void
create_threads(Evidence *self, int count)
{
	Graph *graph = self->graph;

	self->thread_count = graph->size.incidences >= FEWEST_INCIDENCES_FOR_THREADS ? count : 1;
	self->team = self->thread_count > 1 ? team_create(self->host, count) : NULL;
	self->threads = NEW_ZEROED(self->host, EvidenceThread, self->thread_count);
	for (int t = 0; t < self->thread_count; t++)
	{
		EvidenceThread *thread = &self->threads[t];

		thread->space = lane_space_create(
			self->host, self->team != NULL ? team_host(self->team, t) : self->host, self->kernel,
			graph->vertices);
		thread->scratch.counts = NEW_ARRAY(self->host, LabelCounts, graph->components.count);
		if (self->clique.lanes != NULL)
			thread->clique = lane_solve_create(self->host, self->clique.lanes, &thread->space);
		if (self->attributes.attributes != NULL)
			thread->ridge =
				ridge_create(self->host, thread->space.host, self->attributes.attributes);
	}
}

Evidence *
evidence_create(Host *host, LabelSolver *solver, const Labels *labels, LabelSettings settings,
				EvidencePlan plan, const double *weights)
{
	Graph *graph = solver->graph;
	SolverSettings for_spread = with_threads(solver->settings, plan.threads);
	SolverSettings for_clique = settings_for_clique(for_spread);
	double multiple = is_scaled_by_component(settings.targets) ? larger(labels->count, 1) : 1;
	Evidence *self = NEW_ARRAY(host, Evidence, 1);

	*self = (Evidence){host, graph, labels, .kernel = plan.kernel,
					   .later_bytes = estimate_later_bytes(solver, labels, plan)};
	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++)
	{
		self->unit[kind] = 1;
		if (evidence_is_available(solver, kind))
			self->kinds[self->count++] = kind;
	}
	if (graph->hypergraph != NULL && !graph->traits.directed)
		graph_strips(graph);
	if (solver->attributes != NULL)
		self->attributes = attribute_source_create(host, graph, solver->attributes, labels,
												   evidence_uses(self, EVIDENCE_SMOOTHED));
	if (weights != NULL)
		evidence_keep_weighted(self, weights);
	if (plan.threads < solver->settings.threads)
		solver = with_settings(host, solver, &for_spread);
	self->spread =
		create_source(host, solver, settings, PRECISION_EVIDENCE, multiple, plan.spread_in_lanes);
	self->unit[EVIDENCE_SPREAD] = self->spread.unit * multiple;
	self->unit[EVIDENCE_EDGE_VOTE] = sqrt(self->unit[EVIDENCE_SPREAD]);

	/* In the clique the classes' scores may be nearly equal, and so need more digits. */
	if (evidence_uses_clique(self))
		self->clique = create_source(host, label_solver_create(host, graph, &for_clique),
									 clique_spread, PRECISION_SETTLED, 1, plan.clique_in_lanes);
	self->unit[EVIDENCE_CLIQUE] = self->unit[EVIDENCE_CLIQUE_UNBALANCED] = self->clique.unit;
	if (evidence_uses(self, EVIDENCE_MEMBERSHIP) || evidence_uses(self, EVIDENCE_VOTE))
		self->labelled = find_labelled_edges(host, graph, labels, plan.labelled_members);
	self->unit[EVIDENCE_VOTE] = self->labelled.unit;
	if (evidence_uses(self, EVIDENCE_MEMBERSHIP))
		self->membership =
			membership_create(host, graph, &self->labelled, !isnan(for_spread.tolerance));
	create_threads(self, plan.threads);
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

int
evidence_position(const Evidence *self, EvidenceKind kind)
{
	for (int position = 0; position < self->count; position++)
	{
		if (self->kinds[position] == kind)
			return position;
	}
	return -1;
}

void
evidence_prepare(Evidence *self, Columns columns, int64_t blocks)
{
	for (int t = 0; self->spread.lanes != NULL && t < smaller_count(self->thread_count, blocks);
		 t++)
	{
		EvidenceThread *thread = &self->threads[t];

		if (thread->spread.solver != NULL)
			continue;
		thread->spread = lane_solve_create(self->host, self->spread.lanes, &thread->space);
		self->later_bytes -= lane_solve_estimate_bytes(
			self->graph, self->spread.solver->settings.method, self->kernel->lanes);
	}
	if (evidence_uses(self, EVIDENCE_MEMBERSHIP))
		membership_use_sets(self->membership, columns.sets, columns.set_count);
}
