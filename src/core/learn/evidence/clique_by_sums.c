/*
 * clique_by_sums.c
 *	  The evidence of clique.c, on edges and in lanes that the solver's clique model cannot take.
 *
 * With d for the degree in the clique model, and t for the weight of the edges of which a vertex is
 * a target, its x solves
 *
 *		(beta d + t) x = beta (1 if it has the class) + the sum of those edges' weighted means.
 *
 * That needs only sums over the edges, which follow direction, ignore costs, reach into shards, and
 * keep a class to where it is a candidate.
 */
#include "core/learn/evidence/common/block_spread.h"
#include "core/learn/evidence/common/edge_sums.h"
#include "core/solve/lanes/lane_cg.h"

#define BETA 0.1f

/* As for the solver.  See watch.c. */
#define GOOD_CHANGE 0.05
#define EXACT_CHANGE 1e-4 /* with a tolerance */
#define MOST_ROUNDS 100

/* Per vertex, with weights as multiples of the strips' unit. */
typedef struct CliqueSystem
{
	float *diagonal; /* beta d + t */
	float *inverse;
	double unit; /* of x */
} CliqueSystem;

static bool
clique_accepts(const Dataset *dataset, int kind)
{
	return accepts_classes(dataset, kind) && dataset->scoring != SCORE_AS_RELEASED;
}

static int64_t
clique_bytes(const EvidencePlan *plan)
{
	return INT64_C(16) * plan->dataset->graph->vertices;
}

static void
clique_create(Supply *supply)
{
	Host *host = supply->host;
	Graph *graph = supply->dataset->graph;
	const double *degree = graph_clique_degrees(graph);
	double typical = typical_size(host, degree, graph->vertices);
	CliqueSystem *self = supply->state = NEW_ARRAY(host, CliqueSystem, 1);

	*self = (CliqueSystem){NEW_ARRAY(host, float, graph->vertices),
						   NEW_ARRAY(host, float, graph->vertices), 1 / graph->strips.unit};
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		double own = BETA * (degree[v] > 0 ? degree[v] : typical) + graph->target_weights[v];

		self->diagonal[v] =
			(float) clamped(own / graph->strips.unit, 1 / STRIP_WEIGHT_RANGE, LARGEST_LANE);
		self->inverse[v] = 1 / self->diagonal[v];
	}
}

/* Write beta at each label of a lane's class into space->value, and watch the other vertices. */
static void
pose_system(const Job *job)
{
	const Graph *graph = job->dataset->graph;
	LaneSpace *space = job->space;
	Watch *watch = job->worker->watch;

	host_clear(space->host, space->value, graph->vertices, sizeof(Lanes));
	for (int lane = 0; lane < job->block.count; lane++)
	{
		const Answers *labels = &job->block.set[lane]->answers;

		for (int32_t i = 0; i < labels->count; poll_at(space->host, i++))
		{
			if (labels->label[i] == block_output(&job->block, labels->vertex[i], lane))
				LANE(space->value[labels->vertex[i]], lane) = BETA;
		}
	}
	watch_begin(watch, &job->block, graph->vertices,
				isnan(job->dataset->solver->settings.tolerance)
					? GOOD_CHANGE * allowed_error(graph, job->dataset->answers.outputs)
					: EXACT_CHANGE);
	for (int32_t i = 0; i < watch->count; i++)
	{
		watch->factor[i] = zero_lanes;
		for (int lane = 0; lane < job->block.count; lane++)
		{
			double share =
				job->block.set[lane]->mean[block_output(&job->block, watch->vertex[i], lane)];

			if (share > 0 && LANE(space->value[watch->vertex[i]], lane) == 0)
				LANE(watch->factor[i], lane) = (float) (1 / share);
		}
	}
}

static void
subtract_edge_means(void *job, const LaneCg *cg)
{
	(void) cg;
	job_sum_edges(job, -1, EDGE_MEAN);
}

static void
solve_symmetric(const Job *job)
{
	const CliqueSystem *self = job->state;
	LaneSpace *space = job->space;
	LaneCg cg = lane_cg_in_space(space, job->dataset->graph->vertices);
	int rounds = 0;

	cg.diagonal = self->diagonal;
	cg.preconditioner = self->inverse;
	cg.add_product = subtract_edge_means;
	cg.state = (void *) job;
	cg.is_one_system = job->block.candidates != NULL;
	host_copy(space->host, cg.residual, space->value, cg.size, sizeof(Lanes));
	lane_cg_start(&cg);
	do
		lane_cg_step(&cg);
	while (++rounds < MOST_ROUNDS && !watch_is_good(job->worker->watch, space->x));
}

/* With direction the system is not symmetric, so each x is simply set by the last ones. */
static void
solve_directed(const Job *job)
{
	const CliqueSystem *self = job->state;
	LaneSpace *space = job->space;
	int32_t vertices = job->dataset->graph->vertices;
	int rounds = 0;

	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		space->x[v] = lanes_scaled(space->value[v], self->inverse[v]);
	do
	{
		job_sum_values(job, space->x, EDGE_MEAN);
		for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
			space->x[v] =
				lanes_scaled(lanes_plus(space->value[v], space->pairs[v].sum), self->inverse[v]);
	} while (++rounds < MOST_ROUNDS && !watch_is_good(job->worker->watch, space->x));
}

/* Leave the unbalanced scores in space->x, and the balanced in its value. */
static void
find_scores(const Job *job)
{
	LaneSpace *space = job->space;

	pose_system(job);
	(job->dataset->graph->traits.directed ? solve_directed : solve_symmetric)(job);
	host_copy(space->host, space->value, space->x, job->dataset->graph->vertices, sizeof(Lanes));
	balance_classes(job, space->value);
}

static void
clique_run(const Job *job)
{
	const CliqueSystem *self = job->state;

	find_scores(job);
	job->deliver(job, UNBALANCED, job->space->x, self->unit);
	job->deliver(job, BALANCED, job->space->value, self->unit);
}

static void
clique_explain(const Job *job)
{
	const CliqueSystem *self = job->state;
	LaneSpace *space = job->space;

	find_scores(job);
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(space->host, v++))
		space->pairs[v].given = space->x[v];
	deliver_shares(job, UNBALANCED, EDGE_MEAN, space->x, self->unit);
	deliver_shares(job, BALANCED, EDGE_MEAN, space->value, self->unit);
}

const Producer clique_by_sums_producer = {
	.kinds = clique_kinds,
	.accepts = clique_accepts,
	.run = clique_run,
	.takes_candidates = true,
	.bytes = clique_bytes,
	.create = clique_create,
	.explain = clique_explain,
};
