/*
 * means.c
 *	  For a number or a tag, weighted means of the known values near each row in the graph.
 *
 * With W = beta d, and a = value / d at the known rows, x fades with distance from them.  Dividing
 * by the x that values of 1 would give undoes that.  In the clique model x is linear in a, so the
 * quotient is exactly a weighted mean.
 */
#include "core/learn/evidence/producer.h"
#include "core/solve/lanes/lane_run.h"

/* Beta is the share of the vertices that are known, so that a row hears from a few of them. */
#define LEAST_BETA 0.02

/* A row that gets this share of the usual amount has its mean halved, as it rests on little. */
#define FAINT_SHARE 0.05

/* By the usual bound for conjugate gradients, the error is then 2 exp(-2 * this) of its start. */
#define EPOCHS_PER_ROOT_CONDITION 4

#define BLEND_TOLERANCE 1e-4

enum
{
	VOTE,	  /* the mean of the known values in the row's edges */
	SPREAD,	  /* a mean that the solver carries further */
	RESIDUALS /* the same of what the attributes got wrong */
};

static const Kind kinds[] = {
	[VOTE] = {"vote", .usual_weight = 0.1},
	[SPREAD] = {"spread", 0.2, .is_always_wanted = true},
	[RESIDUALS] = {"residuals", 0.2, .corrects = "attributes"},
	{NULL},
};

typedef struct Means
{
	double typical_degree;
	double beta;

	/* One of these solves. */
	LaneSolver *lanes;
	Scheduler *scheduler;

	/* By VOTE or SPREAD, then set, then vertex: 1 over what it gets when every value is 1. */
	float *inverse[SPREAD + 1][MOST_SETS];
} Means;

static bool
means_accepts(const Dataset *dataset, int kind)
{
	return !accepts_classes(dataset, kind) && (kind != VOTE || can_sum_edges(dataset));
}

static double
beta_of(const Dataset *dataset)
{
	return larger((double) dataset->answers.count / dataset->graph->vertices, LEAST_BETA);
}

/* What a scheduler allocates, or 0 if the solves can be in lanes. */
static int64_t
scheduler_bytes(const EvidencePlan *plan, SolverSettings *settings)
{
	Graph *graph = plan->dataset->graph;

	*settings = plan->dataset->solver->settings;
	if (isnan(settings->tolerance) && !settings->trace && settings->method == METHOD_CG &&
		lanes_can_solve(graph, settings, beta_of(plan->dataset)))
		return 0;
	settings->tolerance = isnan(settings->tolerance) ? BLEND_TOLERANCE : settings->tolerance;
	settings->threads = plan->threads;
	return scheduler_estimate_bytes(settings, graph, INT64_C(2) * LANE_COUNT);
}

static int64_t
means_bytes(const EvidencePlan *plan)
{
	const Graph *graph = plan->dataset->graph;

	return scheduler_bytes(plan, &(SolverSettings){0}) +
		   lane_solver_estimate_bytes(graph, METHOD_CG) +
		   (int64_t) (sizeof(float) * (SPREAD + 1) * MOST_SETS + sizeof(double)) * graph->vertices;
}

static void
means_create(Supply *supply)
{
	Host *host = supply->host;
	const Dataset *dataset = supply->dataset;
	Means *self = supply->state = NEW_ZEROED(host, Means, 1);
	SolverSettings settings;

	self->typical_degree = typical_size(host, dataset->solver->degree, dataset->graph->vertices);
	self->beta = beta_of(dataset);
	supply->later_bytes = scheduler_bytes(&supply->evidence->plan, &settings);
	supply->needs_calling_thread = supply->later_bytes > 0;
	if (supply->needs_calling_thread)
		self->scheduler = scheduler_create(host, dataset->graph, &settings);
	else
		self->lanes = lane_solver_create(host, dataset->graph, &settings, self->beta);
}

/* 2 if x is not linear in a.  Then the values above 0 and those below are spread apart. */
static inline int
problems_per_lane(const Job *job)
{
	return job->dataset->solver->settings.method == METHOD_CG ? 1 : 2;
}

static Problem
pose_lane(void *state, int64_t number, Workspace *space)
{
	const Job *job = state;
	const double *degree = job->dataset->solver->degree;
	int parts = problems_per_lane(job);

	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(space->host, v++))
	{
		double value = LANE(job->space->value[v], number / parts);

		space->value[v] = parts > 1 ? larger(number % parts == 0 ? value : -value, 0) : value;
		space->weight[v] = ((const Means *) job->state)->beta * (degree[v] > 0 ? degree[v] : 1);
	}
	return (Problem){space->value, .weight = space->weight};
}

static bool
take_lane(void *state, int64_t number, double *x) /* NOLINT(readability-non-const-parameter) */
{
	const Job *job = state;
	int parts = problems_per_lane(job);

	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(job->space->host, v++))
		LANE(job->space->x[v], number / parts) += to_lane(number % parts == 0 ? x[v] : -x[v]);
	return true;
}

static bool
counts_down(void *epochs_left, const Lanes *x)
{
	(void) x;
	return --*(int *) epochs_left <= 0;
}

/* From a value per answer, in space->spare, to each vertex's x. */
static void
spread_values(const Job *job)
{
	const Means *self = job->state;
	const Answers *answers = &job->dataset->answers;
	LaneSpace *space = job->space;

	host_clear(space->host, space->value, job->dataset->graph->vertices, sizeof(Lanes));
	for (int32_t i = 0; i < answers->count; poll_at(space->host, i++))
	{
		double degree = job->dataset->solver->degree[answers->vertex[i]];

		if (degree > 0)
			space->value[answers->vertex[i]] =
				lanes_scaled(space->spare[i], to_lane(self->typical_degree / degree));
	}
	if (self->lanes != NULL)
	{
		int epochs = (int) ceil(EPOCHS_PER_ROOT_CONDITION * sqrt(1 + 1 / self->beta));

		lane_run(&(LaneSolve){self->lanes, .space = space}, (LaneStop){counts_down, &epochs},
				 (LaneProblems){job->block.count, 1, 1, job->certify}, job->log, job->outcome);
		return;
	}
	host_clear(space->host, space->x, job->dataset->graph->vertices, sizeof(Lanes));
	scheduler_run(self->scheduler,
				  &(Batch){(int64_t) job->block.count * problems_per_lane(job), (void *) job,
						   .pose = pose_lane, .visit = take_lane},
				  job->log, job->outcome);
}

/* The same, but x is the sum over the vertex's edges of the mean value in each. */
static void
count_votes(const Job *job)
{
	const Answers *answers = &job->dataset->answers;
	const Graph *graph = job->dataset->graph;
	LaneSpace *space = job->space;

	host_clear(space->host, space->pairs, graph->vertices, sizeof(LanePair));
	for (int32_t i = 0; i < answers->count; poll_at(space->host, i++))
		space->pairs[answers->vertex[i]].given = space->spare[i];
	space->kernel->add_edge_sums(space->host, &graph->strips, 1, EDGE_MEAN, space->pairs);
	for (int32_t v = 0; v < graph->vertices; poll_at(space->host, v++))
		space->x[v] = space->pairs[v].sum;
}

/* For each vertex, 1 over its x and a share of the usual row's. */
static float *
invert_amounts(Host *host, const Attributes *attributes, const Lanes *x, int lane)
{
	float *inverse = NEW_ARRAY(host, float, attributes->vertices);
	double *amount = NEW_ARRAY(host, double, attributes->rows);

	for (int32_t row = 0; row < attributes->rows; poll_at(host, row++))
		amount[row] = LANE(x[attributes->vertex_of[row]], lane);

	double faint = FAINT_SHARE * typical_size(host, amount, attributes->rows);

	for (int32_t v = 0; v < attributes->vertices; poll_at(host, v++))
		inverse[v] = to_lane(1 / (faint + larger(LANE(x[v], lane), 0)));
	host_release(host, amount);
	return inverse;
}

static void
means_prepare(const Job *job, Host *scope, Columns columns)
{
	Means *self = job->state;
	LaneSpace *space = job->space;
	Job ones = *job;

	columns.outputs = 1;
	for (int64_t number = 0; number < count_blocks(columns); number++)
	{
		ones.block = block_at(columns, number);
		for (int kind = job_wants(job, VOTE) ? VOTE : SPREAD; kind <= SPREAD; kind++)
		{
			block_write_answers(scope, &ones.block, &job->dataset->answers, false, space->x,
								space->spare);
			(kind == VOTE ? count_votes : spread_values)(&ones);
			for (int lane = 0; lane < ones.block.count; lane++)
				self->inverse[kind][ones.block.set_number[lane]] =
					invert_amounts(scope, job->dataset->attributes, space->x, lane);
		}
	}
}

/* Write the values to average into space->spare, and return the largest size of any. */
static LaneSums
write_values(const Job *job, int kind)
{
	const Answers *answers = &job->dataset->answers;
	Lanes *value = job->space->spare;
	Lanes *use = job->space->x;
	LaneSums largest = {0};

	block_write_answers(job->space->host, &job->block, answers, true, value, use);
	for (int32_t i = 0; i < answers->count; poll_at(job->space->host, i++))
	{
		if (kind == RESIDUALS)
			value[i] = lanes_minus(value[i], lanes_times(use[i], job->needed[answers->vertex[i]]));
		for (int lane = 0; lane < LANE_COUNT; lane++)
			largest.of[lane] = larger(largest.of[lane], fabsf(LANE(value[i], lane)));
	}
	return largest;
}

static void
means_run(const Job *job)
{
	const Means *self = job->state;
	Lanes *x = job->space->x;

	for (int kind = VOTE; kind <= RESIDUALS; kind++)
	{
		if (!job_wants(job, kind))
			continue;

		LaneSums largest = write_values(job, kind);
		float *const *inverse = self->inverse[kind == VOTE ? VOTE : SPREAD];

		(kind == VOTE ? count_votes : spread_values)(job);

		/* A quotient of two rounding errors is not a mean, so keep it within bounds. */
		for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(job->space->host, v++))
		{
			for (int lane = 0; lane < job->block.count; lane++)
				LANE(x[v], lane) = to_lane(
					clamped((double) LANE(x[v], lane) * inverse[job->block.set_number[lane]][v],
							-largest.of[lane], largest.of[lane]));
		}
		job->deliver(job, kind, x, 1);
	}
}

const Producer means_producer = {
	.kinds = kinds,
	.accepts = means_accepts,
	.run = means_run,
	.needs = "attributes",
	.is_certified = true,
	.bytes = means_bytes,
	.create = means_create,
	.prepare = means_prepare,
};
