/*
 * region_spread.c
 *	  The evidence of spread.c, with each class solved only where it is a close candidate.
 *
 * That is the call's problem, with x held at 0 elsewhere and no negative targets.  A vertex has few
 * close candidates, so all the regions together are a small multiple of the graph.
 */
#include "core/base/arena.h"
#include "core/learn/candidates/region.h"
#include "core/learn/evidence/common/block_spread.h"
#include "core/learn/evidence/common/edge_sums.h"

/* With no tolerance, a solve stops when the gap is this share of sum W x^2 without the labels. */
#define GAP_SHARE 0.5

/* For the small arrays of a solver. */
#define SPARE_BYTES 16384

/* The vertex that stands for those outside is this many times as stiff as all inside together. */
#define GROUND_STIFFNESS 1e6

typedef struct RegionSpread
{
	double unit;		 /* of x */
	Lanes *x[MOST_SETS]; /* per vertex, for targets of 1 */
} RegionSpread;

/* The solves of one set. */
typedef struct Solving
{
	const Job *job;
	const TrainingSet *set;
	SolverSettings settings;
	Regions regions;
	bool *is_labelled; /* per vertex; its class is then its first candidate */
	Lanes *x;
	Jobs jobs;
	Work *work; /* per class */

	/* Per thread. */
	RegionCutter cutters[MAX_THREADS];
	Arena *arenas[MAX_THREADS];
} Solving;

static bool
region_accepts(const Dataset *dataset, int kind)
{
	HypergraphTraits traits = dataset->graph->traits;

	(void) kind;
	return has_candidates(dataset) && dataset->graph->hypergraph != NULL &&
		   dataset->solver->settings.model == MODEL_HYPERGRAPH && !traits.has_linear &&
		   !traits.has_cardinality && !traits.has_set_function;
}

static SolverSettings
settings_for_regions(const Dataset *dataset)
{
	SolverSettings settings = dataset->solver->settings;

	settings.threads = 1;
	settings.whole_epochs = true;
	settings.tolerance = isnan(settings.tolerance) ? LAST_RESORT_TOLERANCE : settings.tolerance;
	return settings;
}

/* To cut out and solve a region of so many vertices, with so many edges between them. */
static int64_t
bytes_to_solve(const Dataset *dataset, int64_t vertices, int64_t incidences)
{
	SolverSettings settings = settings_for_regions(dataset);
	GraphSize whole = dataset->graph->size;
	Graph region = {.vertices = (int32_t) vertices,
					.size = {smaller_count(whole.edges, incidences),
							 smaller_count(whole.incidences, 2 * incidences), 0}};

	return solver_estimate_bytes(&settings, &region) + 48 * vertices + 40 * region.size.edges +
		   4 * region.size.incidences;
}

static int64_t
region_bytes(const EvidencePlan *plan)
{
	return most_sets(plan->dataset) * (int64_t) sizeof(Lanes) * plan->dataset->graph->vertices;
}

static inline int64_t
cutter_bytes(const Graph *graph)
{
	return 4 * (graph->vertices + graph->size.edges);
}

/* For one thread.  More are used only if there is room. */
static int64_t
region_preparing_bytes(const EvidencePlan *plan)
{
	const Graph *graph = plan->dataset->graph;

	return bytes_to_solve(plan->dataset, graph->vertices, graph->size.incidences) +
		   cutter_bytes(graph) + 4 * graph->size.incidences + INT64_C(24) * graph->vertices +
		   (int64_t) (sizeof(Work) + 8) * plan->dataset->answers.outputs;
}

static void
region_create(Supply *supply)
{
	const Dataset *dataset = supply->dataset;
	RegionSpread *self = supply->state = NEW_ZEROED(supply->host, RegionSpread, 1);

	self->unit =
		label_value(supply->evidence->plan.spread.normalize, 1,
					typical_size(supply->host, dataset->solver->degree, dataset->graph->vertices));
}

/* If no label has reached another vertex by the first check, none will. */
static double
gap_target(void *vertices, const Checkpoint *now)
{
	double signal = 0;

	for (int32_t v = 0; v < *(int32_t *) vertices; poll_at(now->host, v++))
		signal += (now->problem->value[v] == 0) * now->problem->weight[v] * squared(now->x[v]);
	return signal > 0 ? GAP_SHARE * signal : INFINITY;
}

/* A leak is a term in x^2, and so joins the vertex's own.  That leaves out a constant. */
static Problem
pose_class(Host *host, const Solving *self, int32_t class_id, const double *leak, double *constant)
{
	LabelSettings settings = self->job->supply->evidence->plan.spread;
	const int32_t *vertex = self->regions.vertex + self->regions.start[class_id];
	int32_t count = (int32_t) (self->regions.start[class_id + 1] - self->regions.start[class_id]);
	double *value = NEW_ZEROED(host, double, (int64_t) count + 1);
	double *weight = NEW_ZEROED(host, double, (int64_t) count + 1);

	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		int32_t v = vertex[i];
		double degree = self->job->dataset->solver->degree[v];
		double own = settings.beta * normalizing_degree(settings.normalize, degree);
		bool in_class =
			self->is_labelled[v] && self->set->candidates->of[v].class_id[0] == class_id;
		double a = in_class ? label_value(settings.normalize, 1, degree) : 0;

		weight[i] = own + leak[i];
		value[i] = a * (own / weight[i]);
		weight[count] += GROUND_STIFFNESS * (own + degree);
		*constant += leak[i] * a * value[i];
	}
	return (Problem){value, .weight = weight};
}

static void
solve_class(Solving *self, int thread, int32_t class_id)
{
	const Job *job = self->job;
	const Answers *labels = &self->set->answers;
	const int32_t *vertex = self->regions.vertex + self->regions.start[class_id];
	int32_t count = (int32_t) (self->regions.start[class_id + 1] - self->regions.start[class_id]);
	Host *host = arena_reset(self->arenas[thread]);
	Work *work = &self->work[class_id];
	Region region = region_cut(host, &self->cutters[thread], vertex, count);
	Problem problem = pose_class(host, self, class_id, region.leak, &work->outcome.objective);

	if (isnan(job->dataset->solver->settings.tolerance))
		problem.stop = (StopRule){gap_target, &count};

	Solver *solver = solver_create(host, graph_prepare(host, region.graph), &self->settings);
	Solution solution =
		solver_solve(solver, problem, job->log->trace_host != NULL ? job->log : &work->log);
	double target = is_scaled_by_component(job->supply->evidence->plan.spread.targets)
						? 1 / (self->set->mean[class_id] * labels->count)
						: 1;

	outcome_add(&work->outcome, solution.outcome);
	work->outcome.objective *= squared(target);
	work->outcome.gap *= squared(target);
	for (int32_t i = 0; i < count; poll_at(host, i++))
		LANE(self->x[vertex[i]], lane_of_class(&self->set->candidates->of[vertex[i]], class_id)) =
			to_lane(solution.x[i] / ((const RegionSpread *) job->state)->unit);
}

/* The commonest go first, so that the threads end together. */
static void
solve_classes(void *state, int thread)
{
	Solving *self = state;

	for (int64_t rank, end; self->arenas[thread] != NULL && jobs_take(&self->jobs, &rank, &end);)
	{
		int32_t class_id = self->set->candidates->commonest[rank];

		if (self->set->mean[class_id] > 0)
			solve_class(self, thread, class_id);
	}
}

static void
equip_threads(Host *host, Solving *self)
{
	const Evidence *evidence = self->job->supply->evidence;
	const Graph *graph = self->job->dataset->graph;
	VertexEdges leaving = hypergraph_vertex_edges(host, graph->hypergraph, ROLE_SOURCE);
	const int64_t *start = self->regions.start;
	int64_t bytes = 0;

	for (int32_t k = 0; k < self->jobs.end; poll_at(host, k++))
	{
		int64_t incidences = 0;

		for (int64_t i = start[k]; i < start[k + 1]; poll_at(host, i++))
			incidences +=
				leaving.start[self->regions.vertex[i] + 1] - leaving.start[self->regions.vertex[i]];
		bytes = larger_count(
			bytes, bytes_to_solve(self->job->dataset, start[k + 1] - start[k], incidences));
	}
	for (int t = 0; t < evidence->plan.workers; t++)
	{
		if (t > 0 && host->room(host) < (size_t) (bytes + cutter_bytes(graph) + SLACK_BYTES))
			break;
		self->cutters[t] =
			(RegionCutter){graph->hypergraph, leaving, NEW_ZEROED(host, int32_t, graph->vertices),
						   NEW_ZEROED(host, int32_t, graph->size.edges)};
		self->arenas[t] = arena_create(host, evidence->workers[t].space.host, bytes + SPARE_BYTES);
	}
}

static Lanes *
solve_set(const Job *job, Host *host, const TrainingSet *set)
{
	int32_t vertices = job->dataset->graph->vertices;
	Lanes *x = NEW_ZEROED(host, Lanes, vertices);
	Host *scope = host->open_scope(host);
	Solving self = {job,
					set,
					settings_for_regions(job->dataset),
					candidate_regions(scope, set->candidates, true),
					NEW_ZEROED(scope, bool, vertices),
					x,
					{0, set->answers.outputs, 1},
					.work = NEW_ZEROED(scope, Work, set->answers.outputs)};

	for (int32_t i = 0; i < set->answers.count; poll_at(scope, i++))
		self.is_labelled[set->answers.vertex[i]] = true;
	equip_threads(scope, &self);
	team_run(job->supply->evidence->team, solve_classes, &self);
	for (int32_t k = 0; k < set->answers.outputs; poll_at(scope, k++))
	{
		solve_log_add(job->log, &self.work[k].log);
		outcome_add(job->outcome, self.work[k].outcome);
	}
	scope->close_scope(scope);
	return x;
}

static void
region_prepare(const Job *job, Host *scope, Columns columns)
{
	for (int s = 0; s < columns.set_count; s++)
		((RegionSpread *) job->state)->x[s] = solve_set(job, scope, &columns.sets[s]);
}

/* Leave x in the space, and return its unit. */
static double
load_scores(const Job *job)
{
	const RegionSpread *self = job->state;

	host_copy(job->space->host, job->space->x, self->x[job->block.set_number[0]],
			  job->dataset->graph->vertices, sizeof(Lanes));
	if (is_scaled_by_component(job->supply->evidence->plan.spread.targets))
		balance_classes(job, job->space->x);
	return self->unit;
}

static void
region_run(const Job *job)
{
	double unit = load_scores(job);

	job->deliver(job, SPREAD, job->space->x, unit);
	if (job_wants(job, EDGE_VOTE))
		find_edge_votes(job);
	job->deliver(job, EDGE_VOTE, job->space->value, sqrt(unit));
}

static void
region_explain(const Job *job)
{
	double unit = load_scores(job);

	find_edge_votes(job);
	deliver_shares(job, SPREAD, EDGE_MEAN, job->space->x, unit);
	deliver_shares(job, EDGE_VOTE, EDGE_ROOT_OF_MEAN, job->space->value, sqrt(unit));
}

const Producer region_spread_producer = {
	.kinds = spread_kinds,
	.accepts = region_accepts,
	.run = region_run,
	.takes_candidates = true,
	.is_certified = true,
	.bytes = region_bytes,
	.preparing_bytes = region_preparing_bytes,
	.create = region_create,
	.prepare = region_prepare,
	.explain = region_explain,
};
