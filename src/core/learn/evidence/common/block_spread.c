/*
 * block_spread.c
 *	  Spread the labels of a block of classes, until the scores are good enough to blend.
 */
#include "core/learn/evidence/common/block_spread.h"

#include "core/learn/evidence/common/edge_sums.h"
#include "core/solve/lanes/lane_run.h"

/* A solve stops when an epoch changes the scores by this share.  See watch.c. */
#define GOOD_CHANGE 0.3
#define GOOD_LINEAR_CHANGE 0.05

/* Lanes are used only if no tolerance is set, since meeting one needs doubles. */
static bool
can_spread_in_lanes(const Dataset *dataset, const SolverSettings *solver, LabelSettings settings)
{
	Graph *graph = dataset->graph;

	if (dataset->scoring == SCORE_AS_RELEASED && !has_ordinary_edges(graph))
		return false;
	return isnan(solver->tolerance) && settings.normalize != NORMALIZE_NONE &&
		   lanes_can_solve(graph, solver, settings.beta);
}

/* What solves allocate as they run. */
static int64_t
later_bytes(const Graph *graph, SolverSettings solver, bool in_lanes)
{
	solver.whole_epochs = true; /* as in label_solver_create() */
	if (in_lanes)
		return solver.trace ? (int64_t) sizeof(LanePair) * graph->vertices : 0;
	return scheduler_estimate_bytes(&solver, graph, LANE_COUNT) +
		   (int64_t) sizeof(EdgeScores) * graph->vertices;
}

int64_t
block_spread_bytes(const EvidencePlan *plan, SolverSettings solver, LabelSettings settings)
{
	Graph *graph = plan->dataset->graph;

	solver.threads = plan->threads;
	if (!can_spread_in_lanes(plan->dataset, &solver, settings))
		return later_bytes(graph, solver, false);
	return later_bytes(graph, solver, true) + lane_solver_estimate_bytes(graph, solver.method) +
		   plan->scratches * lane_solve_estimate_bytes(graph, solver.method, plan->kernel->lanes);
}

void
block_spread_create(Supply *supply, SolverSettings solver, BlockSpread state, double multiple)
{
	Host *host = supply->host;
	Graph *graph = supply->dataset->graph;
	BlockSpread *self = supply->state = NEW_ZEROED(host, BlockSpread, 1);
	LabelSolver *own = supply->dataset->solver;

	/* The dataset's solver may have its memory already. */
	solver.threads = supply->evidence->plan.threads;
	if (solver.threads < own->settings.threads || solver.model != own->settings.model ||
		solver.method != own->settings.method || solver.trace != own->settings.trace)
		own = label_solver_create(host, graph, &solver);

	double degree = typical_size(host, own->degree, graph->vertices);

	*self = state;
	self->solver = own;
	self->unit = label_value(state.settings.normalize, 1, degree) / multiple;
	if (can_spread_in_lanes(supply->dataset, &solver, state.settings))
		self->lanes = lane_solver_create(host, graph, &solver, state.settings.beta);
	supply->needs_calling_thread = self->lanes == NULL;
	supply->later_bytes = later_bytes(graph, solver, self->lanes != NULL);
}

typedef struct Scratch
{
	LaneSolve solve;
	LaneSpace space; /* the job's, but with the kernel that suits the blocks */
} Scratch;

void *
block_spread_create_scratch(const Supply *supply)
{
	return NEW_ZEROED(supply->host, Scratch, 1);
}

void
block_spread_prepare(const Job *job, Host *scope, Columns columns)
{
	const BlockSpread *self = job->state;

	for (int i = 0; self->lanes != NULL && i < job->supply->scratch_count; i++)
	{
		Scratch *own = job->supply->scratches[i];

		own->space.kernel =
			columns.width == NARROW_LANES ? &narrow_lane_kernel : job->space->kernel;
		own->solve = lane_solve_create(scope, self->lanes, &own->space);
	}
}

static void
count_labels(const Job *job)
{
	const Components *components = &job->dataset->graph->components;
	LabelCounts *counts = job->worker->counts;

	host_clear(job->space->host, counts, components->count, sizeof(LabelCounts));
	for (int lane = 0; lane < job->block.count; lane++)
	{
		const Answers *labels = &job->block.set[lane]->answers;

		for (int32_t i = 0; i < labels->count; poll_at(job->space->host, i++))
		{
			LabelCounts *own = &counts[components->of[labels->vertex[i]]];

			own->of_class[lane] += labels->label[i] == job->block.output[lane];
			own->all[lane]++;
		}
	}
}

/* Write a into the space. */
static void
pose_block(const BlockSpread *self, LaneSpace *space, const LabelCounts *counts, const Block *block)
{
	const Graph *graph = self->solver->graph;

	host_clear(space->host, space->value, graph->vertices, sizeof(Lanes));
	for (int lane = 0; lane < block->count; lane++)
	{
		const Answers *labels = &block->set[lane]->answers;

		for (int32_t i = 0; i < labels->count; poll_at(space->host, i++))
		{
			int32_t v = labels->vertex[i];
			const LabelCounts *own = &counts[graph->components.of[v]];
			double target =
				label_target(self->settings.targets, labels->label[i] == block->output[lane],
							 own->of_class[lane], own->all[lane]);

			LANE(space->value[v], lane) =
				to_lane(label_value(self->settings.normalize, target, self->solver->degree[v]) /
						self->unit);
		}
	}
}

/* Watch the unlabelled vertices, with scores scaled as if every class had equally many labels. */
static void
watch_block(const BlockSpread *self, const LaneSolve *solve, const Worker *worker,
			const Block *block)
{
	const Graph *graph = self->solver->graph;
	Targets targets = self->settings.targets;
	Watch *watch = worker->watch;

	watch_begin(watch, block, graph->vertices,
				(solve->solver->settings.method == METHOD_CG ? GOOD_LINEAR_CHANGE : GOOD_CHANGE) *
					allowed_error(graph, block->set[0]->answers.outputs));
	for (int32_t i = 0; i < watch->count; i++)
	{
		const LabelCounts *counts = &worker->counts[graph->components.of[watch->vertex[i]]];

		for (int lane = 0; lane < LANE_COUNT; lane++)
		{
			double factor = is_scaled_by_component(targets) ? counts->all[lane]
							: targets == TARGETS_INDICATOR
								? counts->all[lane] / larger(counts->of_class[lane], 1)
								: counts->all[lane] > 0;

			LANE(watch->factor[i], lane) =
				LANE(solve->space->value[watch->vertex[i]], lane) == 0 ? (float) factor : 0;
		}
	}
}

static void
solve_in_lanes(const Job *job)
{
	const BlockSpread *self = job->state;
	Scratch *own = job->scratch;
	LaneSolve *solve = &own->solve;
	const LaneKernel *kernel = own->space.kernel;
	bool mirrored =
		is_mirrored(job->dataset->graph, &job->dataset->answers, self->settings.targets);
	LaneProblems problems = {job->block.count, mirrored ? 2 : 1, self->unit, job->certify};

	own->space = *job->space;
	own->space.kernel = kernel;
	pose_block(self, job->space, job->worker->counts, &job->block);
	watch_block(self, solve, job->worker, &job->block);
	lane_run(solve, (LaneStop){watch_is_good, job->worker->watch}, problems, job->log,
			 job->outcome);
}

/* A block whose classes are visited one by one. */
typedef struct ClassByClass
{
	const Job *job;
	int lane;
	Readouts *readouts; /* if votes are wanted */
	double *x;			/* for an explanation */
} ClassByClass;

static void
solve_one_by_one(ClassByClass *state, void (*visit)(void *state, const ClassScores *scores))
{
	const BlockSpread *self = state->job->state;
	const Block *block = &state->job->block;
	Spread spreads[LANE_COUNT];
	int count = 0;

	for (int lane = 0; lane < block->count; lane++)
	{
		if (lane == 0 || block->set[lane] != block->set[lane - 1])
			spreads[count++] = (Spread){&block->set[lane]->answers,
										self->settings,
										visit,
										state,
										self->precision,
										state->x != NULL,
										.classes = &block->output[lane]};
		spreads[count - 1].class_count++;
	}
	spread_labels(self->solver, spreads, count, state->job->log, state->job->outcome);
}

static void
put_in_lane(void *state, const ClassScores *scores)
{
	ClassByClass *self = state;
	const BlockSpread *spread = self->job->state;
	LaneSpace *space = self->job->space;
	int32_t vertices = self->job->dataset->graph->vertices;
	int lane = self->lane++;

	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		LANE(space->x[v], lane) = to_lane(scores->x[v] / spread->unit);
	if (self->readouts == NULL)
		return;
	readouts_update(self->readouts, scores->x);

	const double *vote = readouts_flatten(self->readouts, READOUT_EDGE_VOTE);
	double unit = sqrt(spread->unit);

	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		LANE(space->value[v], lane) =
			self->readouts->target_weight[v] > 0 ? to_lane(vote[v] / unit) : 0;
}

void
block_spread_run(const Job *job, bool with_votes)
{
	const BlockSpread *self = job->state;
	Graph *graph = job->dataset->graph;

	count_labels(job);
	if (self->lanes != NULL)
	{
		solve_in_lanes(job);
		if (with_votes)
			find_edge_votes(job);
		return;
	}

	Host *scope = job->dataset->host->open_scope(job->dataset->host);

	host_clear(scope, job->space->x, graph->vertices, sizeof(Lanes));
	host_clear(scope, job->space->value, graph->vertices, sizeof(Lanes));
	solve_one_by_one(
		&(ClassByClass){job, .readouts = with_votes ? readouts_create(scope, graph, NULL) : NULL},
		put_in_lane);
	scope->close_scope(scope);
}

static inline double
component_factor(const Job *job, int32_t component, int lane, ComponentScale scale)
{
	const LabelCounts *counts = &job->worker->counts[component];
	int32_t divisor =
		scale == PER_LABEL_OF_CLASS ? counts->of_class[lane] : job->dataset->answers.count;
	double ratio = counts->all[lane] / larger(divisor, 1);

	return scale == ROOT_PER_LABEL ? sqrt(ratio) : ratio;
}

void
scale_by_component(const Job *job, Lanes *score, ComponentScale scale)
{
	const Graph *graph = job->dataset->graph;
	Lanes *of_component = job->space->spare;

	for (int32_t c = 0; c < graph->components.count; poll_at(job->space->host, c++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(of_component[c], lane) = (float) component_factor(job, c, lane, scale);
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(job->space->host, v++))
		score[v] = lanes_times(score[v], of_component[graph->components.of[v]]);
}

void
balance_classes(const Job *job, Lanes *score)
{
	const double *share = job->block.set[0]->mean;

	if (job->block.candidates == NULL)
	{
		count_labels(job);
		scale_by_component(job, score, PER_LABEL_OF_CLASS);
		return;
	}
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(job->space->host, v++))
	{
		for (int lane = 0; lane < CANDIDATES; lane++)
			LANE(score[v], lane) /= (float) share[block_output(&job->block, v, lane)] + FLT_MIN;
	}
}

/*
 * At the optimum x = a + (the flow in from each edge) / W.  What the solve has left over goes to
 * the edges too, in proportion to what they add to the degree.
 */
static void
divide_among_edges(void *state, const ClassScores *scores)
{
	ClassByClass *self = state;
	Host *host = self->job->space->host;
	const Hypergraph *graph = self->job->dataset->graph->hypergraph;
	const double *degree = graph_degrees(self->job->dataset->graph);
	const Problem *problem = scores->problem;
	double *part = self->job->part;
	double *left_over = self->x;

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		left_over[v] = scores->x[v] - scores->sign * problem->value[v];
	for (int64_t i = 0; i < hypergraph_incidences(graph); poll_at(host, i++))
	{
		part[i] = -scores->sign * scores->flow[i] / problem->weight[graph->members[i]];
		left_over[graph->members[i]] -= part[i];
	}
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double share = term_degree(&term);

		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
			part[i] += left_over[graph->members[i]] * share / degree[graph->members[i]];
	}
	host_copy(host, self->x, scores->x, graph->vertices, sizeof(double));
	((const BlockSpread *) self->job->state)->explain_lane(self->job, self->lane++, self->x);
}

static void
divide_lanes(Host *scope, ClassByClass *state)
{
	const Job *job = state->job;
	const BlockSpread *self = job->state;
	const Graph *graph = job->dataset->graph;
	double *x = NEW_ARRAY(scope, double, graph->vertices);
	double *value = NEW_ARRAY(scope, double, graph->vertices);
	double *weight = NEW_ARRAY(scope, double, graph->vertices);
	double *flow = job->part; /* each part takes the place of its flow */

	solve_in_lanes(job);
	for (int lane = 0; lane < job->block.count; lane++)
	{
		for (int32_t v = 0; v < graph->vertices; poll_at(scope, v++))
		{
			x[v] = self->unit * LANE(job->space->x[v], lane);
			value[v] = self->unit * LANE(job->space->value[v], lane);
			weight[v] = self->settings.beta * self->solver->degree[v];
		}
		lane_solve_flows(&((Scratch *) job->scratch)->solve, lane, flow);
		for (int64_t i = 0; i < graph->size.incidences; poll_at(scope, i++))
			flow[i] *= graph->strips.unit * self->unit;
		divide_among_edges(
			state, &(ClassScores){.x = x, .sign = 1, &(Problem){value, .weight = weight}, flow});
	}
}

void
block_spread_explain(const Job *job)
{
	const BlockSpread *self = job->state;
	Host *scope = job->dataset->host->open_scope(job->dataset->host);
	ClassByClass state = {job, .x = NEW_ARRAY(scope, double, job->dataset->graph->vertices)};

	count_labels(job);
	if (self->lanes != NULL)
		divide_lanes(scope, &state);
	else
		solve_one_by_one(&state, divide_among_edges);
	scope->close_scope(scope);
}

void
scale_parts_by_component(const Job *job, int lane, double *x, bool by_class)
{
	const Hypergraph *graph = job->dataset->graph->hypergraph;
	const int32_t *component_of = job->dataset->graph->components.of;
	ComponentScale scale = by_class ? PER_LABEL_OF_CLASS : PER_LABEL;
	double unit = by_class ? 1 : job->dataset->answers.count;

	for (int64_t i = 0; i < hypergraph_incidences(graph); poll_at(job->space->host, i++))
		job->part[i] *= unit * component_factor(job, component_of[graph->members[i]], lane, scale);
	for (int32_t v = 0; v < graph->vertices; poll_at(job->space->host, v++))
		x[v] *= unit * component_factor(job, component_of[v], lane, scale);
}
