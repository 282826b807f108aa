/*
 * membership.c
 *	  Predict a class from the edges that each vertex is in, by ridge regression.
 *
 * A vertex's row of X has sqrt(weight / d) for each of its edges, and so has length 1.  We regress
 * y, which is 1 for labels of the class and 0 for the others, on the labelled rows.  With C for
 * subtracting the mean, the coefficients are X' alpha where
 *
 *		(C X X' + RIDGE) alpha = C y.
 *
 * Conjugate gradients solve that for u = alpha / sqrt(d), with an unknown per label and not per
 * edge.  Unlike spreading, a regression learns which edges say something about the class, and
 * discounts those that overlap.
 *
 * With candidates, a class is regressed on the labels that have it as one, and with no C.  With
 * direction, the fit takes all of an edge's members, but only its sources speak to its targets.
 */
#include "core/learn/evidence/common/edge_sums.h"
#include "core/learn/evidence/common/labelled_edges.h"
#include "core/solve/lanes/lane_cg.h"

#define RIDGE 0.3

/* Stop when the squared residual has fallen to this share of its first value. */
#define GOOD_RESIDUAL 1e-3
#define EXACT_RESIDUAL 1e-8
#define MOST_ITERATIONS 200

static const Kind kinds[] = {{"membership", .usual_weight = 0.7}, {NULL}};

typedef struct Membership
{
	const Answers *labels;
	double enough;

	/* Per vertex. */
	float *scale;		  /* 1 / sqrt(d), or 1 for a vertex in no edge */
	uint8_t *meets_label; /* a bit per set: is it in an edge that has one of the set's labels? */

	/* Per label, and over the edges as they are cut down to the labels. */
	EdgeStrips overlaps; /* unless they are in shards */
	float *diagonal;
	float *preconditioner;
	float *label_scale;
	ClassList *candidates[MOST_SETS];
} Membership;

/* A block's regression.  space->value is 1 where a label is in the lane's set, and else 0. */
typedef struct Regression
{
	const Job *job;
	const Membership *membership;
	Lanes per_label; /* 1 over the size of each lane's set, or 0 for no C */
} Regression;

/* The mean, over each lane's labels, of the sums in the pairs as products with alpha. */
static Lanes
mean_product(const Regression *self, const LaneSpace *space)
{
	const Membership *membership = self->membership;
	int32_t rows = membership->labels->count;
	LaneSums total = {0};
	Lanes mean;

	for (int32_t i = 0; i < rows;)
	{
		Lanes sum = zero_lanes;

		for (int64_t end = stretch_end(space->host, i, rows); i < end; i++)
			sum = lanes_plus(
				sum, lanes_times(space->value[i],
								 lanes_scaled(space->pairs[i].sum, membership->label_scale[i])));
		lane_sums_add(&total, sum);
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
		LANE(mean, lane) = (float) total.of[lane];
	return lanes_times(mean, self->per_label);
}

/* Move the labels' pairs to their vertices, in place.  Those are in the same order. */
static void
move_to_vertices(const Job *job)
{
	const Answers *labels = &job->dataset->answers;
	LanePair *pairs = job->space->pairs;

	for (int32_t v = job->dataset->graph->vertices - 1, i = labels->count - 1; v >= 0;
		 poll_at(job->space->host, v--))
		pairs[v] = i >= 0 && labels->vertex[i] == v ? pairs[i--] : (LanePair){0};
}

/* Add X X' times what the labels' pairs are given. */
static void
add_overlaps(const Job *job)
{
	const Membership *self = job->state;
	LanePair *pairs = job->space->pairs;

	if (job->dataset->graph->hypergraph != NULL)
	{
		job_sum_strips(job, &self->overlaps, self->candidates[job->block.set_number[0]], 1,
					   EDGE_TOTAL);
		return;
	}
	move_to_vertices(job);
	job_sum_edges(job, 1, EDGE_TOTAL_BOTH_WAYS);
	for (int32_t i = 0; i < self->labels->count; poll_at(job->space->host, i++))
		pairs[i] = pairs[self->labels->vertex[i]];
}

/* Apply X X' and then C, and leave out the labels that are not in a lane's set. */
static void
add_centred_product(void *state, const LaneCg *cg)
{
	const Regression *self = state;
	const Membership *membership = self->membership;
	LaneSpace *space = self->job->space;

	add_overlaps(self->job);

	Lanes mean = mean_product(self, space);

	for (int32_t i = 0; i < cg->size; poll_at(space->host, i++))
		space->pairs[i].sum = lanes_times(
			space->value[i],
			lanes_minus(space->pairs[i].sum, lanes_scaled(mean, 1 / membership->label_scale[i])));
}

/* With a tolerance, the regression is as exact as floats allow. */
static void
membership_create(Supply *supply)
{
	Host *host = supply->host;
	const Dataset *dataset = supply->dataset;
	Graph *graph = dataset->graph;
	bool exact = !isnan(dataset->solver->settings.tolerance);
	const Answers *labels = &dataset->answers;
	const double *degree =
		graph->traits.directed ? graph_degrees(graph) : graph_target_weights(graph);
	Membership *self = supply->state = NEW_ARRAY(host, Membership, 1);
	float *diagonal = NEW_ARRAY(host, float, labels->count);
	float *preconditioner = NEW_ARRAY(host, float, labels->count);

	*self = (Membership){
		.labels = labels,
		.enough =
			exact ? EXACT_RESIDUAL : GOOD_RESIDUAL * pow(allowed_error(graph, labels->outputs), 4),
		.scale = NEW_ARRAY(host, float, graph->vertices),
		.meets_label = NEW_ZEROED(host, uint8_t, graph->vertices),
		.diagonal = diagonal,
		.preconditioner = preconditioner,
		.label_scale = NEW_ARRAY(host, float, labels->count),
	};
	if (graph->hypergraph != NULL)
		self->overlaps = strip_overlaps(host, graph, labels);
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		double bounded =
			clamped(degree[v] / graph->strips.unit, 1 / STRIP_WEIGHT_RANGE, LARGEST_LANE);

		self->scale[v] = degree[v] > 0 ? (float) (1 / sqrt(bounded)) : 1;
	}
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
	{
		self->label_scale[i] = self->scale[labels->vertex[i]];
		preconditioner[i] = self->label_scale[i] * self->label_scale[i];
		diagonal[i] = (float) RIDGE / preconditioner[i];
	}
}

static int64_t
membership_bytes(const EvidencePlan *plan)
{
	const Dataset *dataset = plan->dataset;
	const Graph *graph = dataset->graph;
	int64_t per_label =
		13 + has_candidates(dataset) * most_sets(dataset) * (int64_t) sizeof(ClassList);

	return INT64_C(5) * graph->vertices + per_label * dataset->answers.count +
		   (graph->hypergraph != NULL ? overlaps_estimate_bytes(graph, &dataset->answers) : 0);
}

/* This takes a set in each lane. */
static void
find_met_labels(const Job *job, Columns columns)
{
	const Membership *self = job->state;
	LaneSpace *space = job->space;
	int32_t vertices = job->dataset->graph->vertices;
	Job of_sets = *job;

	columns.outputs = 1;
	host_clear(space->host, self->meets_label, vertices, sizeof(uint8_t));
	for (int64_t number = 0; number < count_blocks(columns); number++)
	{
		of_sets.block = block_at(columns, number);
		block_write_answers(space->host, &of_sets.block, self->labels, false, space->x,
							space->value);
		for (int32_t i = 0; i < self->labels->count; poll_at(space->host, i++))
			space->pairs[i] = (LanePair){space->value[i], zero_lanes};
		move_to_vertices(job);
		job_sum_labelled_edges(&of_sets, EDGE_TOTAL);
		for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		{
			for (int lane = 0; lane < of_sets.block.count; lane++)
				self->meets_label[v] |= (LANE(space->pairs[v].sum, lane) > 0)
										<< of_sets.block.set_number[lane];
		}
	}
}

static void
membership_prepare(const Job *job, Host *scope, Columns columns)
{
	Membership *self = job->state;

	if (!columns.of_candidates)
		find_met_labels(job, columns);
	for (int s = 0; columns.of_candidates && s < columns.set_count; s++)
	{
		self->candidates[s] = NEW_ARRAY(scope, ClassList, self->labels->count);
		for (int32_t i = 0; i < self->labels->count; poll_at(scope, i++))
			self->candidates[s][i] = columns.sets[s].candidates->of[self->labels->vertex[i]];
	}
}

/* Leave each vertex's u as what its pair is given, and return the intercepts. */
static Lanes
fit_block(const Job *job)
{
	const Membership *self = job->state;
	const Block *block = &job->block;
	LaneSpace *space = job->space;
	int32_t rows = self->labels->count;
	bool centred = block->candidates == NULL;
	Regression regression = {job, self, zero_lanes};
	LaneCg cg = lane_cg_in_space(space, rows);
	Lanes share = zero_lanes;

	block_write_answers(space->host, block, self->labels, centred, space->spare, space->value);
	for (int lane = 0; centred && lane < block->count; lane++)
	{
		LANE(share, lane) = (float) block->set[lane]->mean[block->output[lane]];
		LANE(regression.per_label, lane) = (float) (1 / larger(block->set[lane]->answers.count, 1));
	}
	for (int32_t i = 0; i < rows; poll_at(space->host, i++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(space->spare[i], lane) /= self->label_scale[i];
	}
	cg.diagonal = self->diagonal;
	cg.preconditioner = self->preconditioner;
	cg.add_product = add_centred_product;
	cg.state = &regression;
	cg.is_one_system = !centred;
	lane_cg_solve(&cg, self->enough, MOST_ITERATIONS);

	/* Alpha sums to 0, so the ridge on the diagonal adds nothing to this mean. */
	for (int32_t i = 0; i < rows; poll_at(space->host, i++))
		space->pairs[i] = (LanePair){space->x[i], lanes_scaled(space->x[i], self->diagonal[i])};
	if (centred)
		add_overlaps(job);

	Lanes intercept = lanes_minus(share, mean_product(&regression, space));

	for (int32_t i = 0; i < rows; poll_at(space->host, i++))
		space->pairs[i].sum = zero_lanes;
	move_to_vertices(job);
	return intercept;
}

static void
membership_run(const Job *job)
{
	const Membership *self = job->state;
	const Block *block = &job->block;
	LaneSpace *space = job->space;
	Lanes intercept = fit_block(job);

	/* Further from the labels, the intercept alone would outweigh the spread's small scores. */
	Lanes intercept_if_met[1 << MOST_SETS] = {0};

	for (int sets = 0; sets < 1 << MOST_SETS; sets++)
	{
		for (int lane = 0; lane < block->count; lane++)
			LANE(intercept_if_met[sets], lane) =
				sets >> block->set_number[lane] & 1 ? LANE(intercept, lane) : 0;
	}
	job_sum_labelled_edges(job, EDGE_TOTAL);
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(space->host, v++))
		space->x[v] = lanes_plus(lanes_scaled(space->pairs[v].sum, self->scale[v]),
								 intercept_if_met[self->meets_label[v]]);
	job->deliver(job, 0, space->x, 1);
}

/* The intercept is no edge's part. */
static void
membership_explain(const Job *job)
{
	const Membership *self = job->state;

	fit_block(job);
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(job->space->host, v++))
		job->space->x[v] = lanes_of(self->scale[v]);
	deliver_summands(job, 0, EDGE_TOTAL, job->space->x, 1);
}

const Producer membership_producer = {
	.kinds = kinds,
	.accepts = accepts_classes_by_sums,
	.run = membership_run,
	.takes_candidates = true,
	.bytes = membership_bytes,
	.create = membership_create,
	.prepare = membership_prepare,
	.explain = membership_explain,
};
