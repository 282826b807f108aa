/*
 * value_spread.c
 *	  Give each row a weighted mean of the known values near it in the graph.
 *
 * With W = beta d, and a = value / d at the known rows, x fades with distance from them.  Dividing
 * by the x that values of 1 would give undoes that.  In the clique model x is linear in a, so the
 * quotient is exactly a weighted mean.
 */
#include "core/tasks/values/value_spread.h"

/* Beta is the share of the vertices that are known, so that a row hears from a few of them. */
#define LEAST_BETA 0.02

/* A row that gets this share of the usual amount has its mean halved, as it rests on little. */
#define FAINT_SHARE 0.05

/* By the usual bound for conjugate gradients, the error is then 2 exp(-2 * this) of its start. */
#define EPOCHS_PER_ROOT_CONDITION 4

#define BLEND_TOLERANCE 1e-4

/* Solves one lane after another. */
typedef struct LaneBatch
{
	const ValueSpread *spread;
	LaneSpace *space;

	/* 2 if x is not linear in a.  Then the values above 0 and those below are spread apart. */
	int parts;
} LaneBatch;

ValueSpread
value_spread_create(Host *host, const ValueTask *task, const ValueFolds *folds)
{
	Graph *graph = task->graph;
	SolverSettings settings = task->settings;
	ValueSpread self = {task, folds, solver_degrees(&settings, graph),
						.beta =
							larger((double) task->answers->count / graph->vertices, LEAST_BETA)};

	self.typical_degree = typical_size(host, self.degree, graph->vertices);
	if (isnan(settings.tolerance) && !settings.trace && settings.method == METHOD_CG &&
		lanes_can_solve(graph, &settings, self.beta))
		self.lanes = lane_solver_create(host, graph, &settings, self.beta);
	else
	{
		settings.tolerance = isnan(settings.tolerance) ? BLEND_TOLERANCE : settings.tolerance;
		self.scheduler = scheduler_create(host, graph, &settings);
	}
	return self;
}

static inline double
sign_of(const LaneBatch *self, int64_t number)
{
	return number % self->parts == 0 ? 1 : -1;
}

static Problem
pose_lane(void *state, int64_t number, Workspace *space)
{
	const LaneBatch *self = state;
	const ValueSpread *spread = self->spread;

	for (int32_t v = 0; v < spread->task->graph->vertices; poll_at(space->host, v++))
	{
		double value = sign_of(self, number) * LANE(self->space->value[v], number / self->parts);

		space->value[v] = self->parts > 1 ? larger(value, 0) : value;
		space->weight[v] = spread->beta * (spread->degree[v] > 0 ? spread->degree[v] : 1);
	}
	return (Problem){space->value, .weight = space->weight};
}

static bool
take_lane(void *state, int64_t number, double *x) /* NOLINT(readability-non-const-parameter) */
{
	const LaneBatch *self = state;

	for (int32_t v = 0; v < self->spread->task->graph->vertices; poll_at(self->space->host, v++))
		LANE(self->space->x[v], number / self->parts) += to_lane(sign_of(self, number) * x[v]);
	return true;
}

static bool
counts_down(void *epochs_left, const Lanes *x)
{
	(void) x;
	return --*(int *) epochs_left <= 0;
}

static void
solve_in_lanes(const ValueSpread *self, SpreadWork *work, int lanes)
{
	int epochs_left = (int) ceil(EPOCHS_PER_ROOT_CONDITION * sqrt(1 + 1 / self->beta));
	Outcome outcome = {0};
	int64_t epochs =
		lane_solve_run(&work->solve, (LaneStop){counts_down, &epochs_left}, &outcome.status);
	LaneCertificate certificate = lane_solve_certify(&work->solve);

	for (int lane = 0; lane < lanes; lane++)
	{
		outcome.objective += self->task->graph->strips.unit * certificate.objective.of[lane];
		outcome.gap += self->task->graph->strips.unit * certificate.gap.of[lane];
	}
	outcome_add(&work->outcome, outcome);
	solve_log_add(&work->log, &(SolveLog){.solves = lanes, .epochs = lanes * epochs});
	work->space.host->report(work->space.host, &(SolveProgress){.finished = lanes});
}

static inline int32_t
vertex_of_answer(const ValueSpread *self, int32_t i)
{
	return self->task->attributes->vertex_of[self->task->answers->row[i]];
}

/* NULL stands for values of 1. */
static inline Lanes
known_value(const ValueSpread *self, const Lanes *value, int32_t i)
{
	Lanes use = lanes_that_use(self->folds, i);

	return value != NULL ? lanes_times(use, value[i]) : use;
}

/* Leave each vertex's x in the space. */
static void
solve(const ValueSpread *self, SpreadWork *work, const Lanes *value, int lanes)
{
	LaneSpace *space = &work->space;
	LaneBatch batch = {self, space, self->task->settings.method == METHOD_CG ? 1 : 2};

	host_clear(space->host, space->value, self->task->graph->vertices, sizeof(Lanes));
	for (int32_t i = 0; i < self->task->answers->count; poll_at(space->host, i++))
	{
		int32_t v = vertex_of_answer(self, i);

		if (self->degree[v] > 0)
			space->value[v] = lanes_scaled(known_value(self, value, i),
										   to_lane(self->typical_degree / self->degree[v]));
	}
	if (self->lanes != NULL)
	{
		solve_in_lanes(self, work, lanes);
		return;
	}
	host_clear(space->host, space->x, self->task->graph->vertices, sizeof(Lanes));
	scheduler_run(
		self->scheduler,
		&(Batch){(int64_t) lanes * batch.parts, &batch, .pose = pose_lane, .visit = take_lane},
		self->task->log, &work->outcome);
}

/* Leave in space->x each vertex's sum, over its edges, of the mean value in each. */
static void
count_votes(const ValueSpread *self, LaneSpace *space, const Lanes *value)
{
	const Graph *graph = self->task->graph;

	host_clear(space->host, space->pairs, graph->vertices, sizeof(LanePair));
	for (int32_t i = 0; i < self->task->answers->count; poll_at(space->host, i++))
		space->pairs[vertex_of_answer(self, i)].given = known_value(self, value, i);
	space->kernel->add_edge_sums(space->host, &graph->strips, 1, EDGE_MEAN, space->pairs);
	for (int32_t v = 0; v < graph->vertices; poll_at(space->host, v++))
		space->x[v] = space->pairs[v].sum;
}

/* For each row, 1 over its x and a share of the usual x. */
static Lanes *
invert_amounts(const ValueSpread *self, Host *host, const Lanes *x)
{
	const Attributes *attributes = self->task->attributes;
	Lanes *inverse = NEW_ARRAY(host, Lanes, attributes->rows);
	double *amount = NEW_ARRAY(host, double, attributes->rows);

	for (int32_t row = 0; row < attributes->rows; poll_at(host, row++))
		amount[row] = LANE(x[attributes->vertex_of[row]], ALL_ANSWERS);

	double faint = FAINT_SHARE * typical_size(host, amount, attributes->rows);

	for (int32_t row = 0; row < attributes->rows; poll_at(host, row++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(inverse[row], lane) = to_lane(
				1 /
				(faint + larger(LANE(x[attributes->vertex_of[row]], lane % self->folds->sets), 0)));
	}
	host_release(host, amount);
	return inverse;
}

void
value_spread_measure(ValueSpread *self, Host *host, SpreadWork *work)
{
	solve(self, work, NULL, self->folds->sets);
	self->per_spread = invert_amounts(self, host, work->space.x);
	if (!value_kind_is_available(self->task->graph, BY_VOTE))
		return;
	graph_strips(self->task->graph);
	count_votes(self, &work->space, NULL);
	self->per_vote = invert_amounts(self, host, work->space.x);
}

/* Where both sums are rounding errors their quotient is not a mean, so keep it within bounds. */
static void
take_means(const ValueSpread *self, const LaneSpace *space, const Lanes *value,
		   const Lanes *inverse, Lanes *mean)
{
	const Attributes *attributes = self->task->attributes;
	LaneSums largest = {0};

	for (int32_t i = 0; i < self->task->answers->count; poll_at(space->host, i++))
	{
		Lanes known = known_value(self, value, i);

		for (int lane = 0; lane < LANE_COUNT; lane++)
			largest.of[lane] = larger(largest.of[lane], fabsf(LANE(known, lane)));
	}
	for (int32_t row = 0; row < attributes->rows; poll_at(space->host, row++))
	{
		const Lanes *x = &space->x[attributes->vertex_of[row]];

		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(mean[row], lane) =
				to_lane(clamped((double) LANE(*x, lane) * LANE(inverse[row], lane),
								-largest.of[lane], largest.of[lane]));
	}
}

void
spread_values(const ValueSpread *self, SpreadWork *work, const Lanes *value, int lanes, Lanes *mean)
{
	solve(self, work, value, lanes);
	take_means(self, &work->space, value, self->per_spread, mean);
}

void
vote_on_values(const ValueSpread *self, LaneSpace *space, const Lanes *value, Lanes *mean)
{
	count_votes(self, space, value);
	take_means(self, space, value, self->per_vote, mean);
}
