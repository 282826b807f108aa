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
 */
#include "core/learn/evidence/producer.h"
#include "core/solve/lanes/lane_cg.h"

#define RIDGE 0.3

/* Stop when the squared residual has fallen to this share of its first value. */
#define GOOD_RESIDUAL 1e-3
#define EXACT_RESIDUAL 1e-8
#define MOST_ITERATIONS 200

static const Kind kinds[] = {{"membership", .usual_weight = 0.7}, {NULL}};

typedef struct Membership
{
	const LabelledEdges *edges;
	const Answers *labels;
	double enough;

	/* Per vertex. */
	float *scale;		  /* 1 / sqrt(d), or 1 for a vertex in no edge */
	uint8_t *meets_label; /* a bit per set: is it in an edge that has one of the set's labels? */

	/* Per label, and over the edges as they are cut down to the labels. */
	EdgeStrips overlaps;
	float *diagonal;
	float *preconditioner;
	float *label_scale;
} Membership;

/* A block's regression.  space->value is 1 where a label is in the lane's set, and else 0. */
typedef struct Regression
{
	const Membership *membership;
	LaneSpace *space;
	Lanes per_label; /* 1 over the size of each lane's set */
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

/* Apply X X' and then C, and leave out the labels that are not in a lane's set. */
static void
add_centred_product(void *state, const LaneCg *cg)
{
	const Regression *self = state;
	const Membership *membership = self->membership;
	LaneSpace *space = self->space;

	space->kernel->add_edge_sums(cg->host, &membership->overlaps, 1, EDGE_TOTAL, space->pairs);

	Lanes mean = mean_product(self, space);

	for (int32_t i = 0; i < membership->labels->count; poll_at(space->host, i++))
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
	const LabelledEdges *edges = &supply->evidence->labelled;
	const Answers *labels = edges->labels;
	const double *degree = graph_target_weights(graph);
	Membership *self = supply->state = NEW_ARRAY(host, Membership, 1);
	float *diagonal = NEW_ARRAY(host, float, labels->count);
	float *preconditioner = NEW_ARRAY(host, float, labels->count);

	*self = (Membership){
		.edges = edges,
		.labels = labels,
		.enough =
			exact ? EXACT_RESIDUAL : GOOD_RESIDUAL * pow(allowed_error(graph, labels->outputs), 4),
		.scale = NEW_ARRAY(host, float, graph->vertices),
		.meets_label = NEW_ARRAY(host, uint8_t, graph->vertices),
		.overlaps = strip_edges(host, &edges->cut, edges->unit),
		.diagonal = diagonal,
		.preconditioner = preconditioner,
		.label_scale = NEW_ARRAY(host, float, labels->count),
	};
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		double bounded = clamped(degree[v] / edges->unit, 1 / STRIP_WEIGHT_RANGE, LARGEST_LANE);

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
	const Graph *graph = plan->dataset->graph;

	return INT64_C(5) * graph->vertices + INT64_C(13) * plan->dataset->answers.count +
		   strips_estimate_bytes(smaller_count(graph->size.edges, plan->labelled_members),
								 plan->labelled_members);
}

static void
membership_prepare(const Job *job, Host *scope, Columns columns)
{
	const Membership *self = job->state;
	const Hypergraph *cut = &self->edges->cut;
	uint8_t *in_sets = NEW_ZEROED(scope, uint8_t, self->labels->count);
	int64_t work = 0;

	for (int32_t i = 0; i < self->labels->count; poll_at(scope, i++))
	{
		for (int s = 0; s < columns.set_count; s++)
			in_sets[i] |= set_has(&columns.sets[s], i) << s;
	}
	host_clear(scope, self->meets_label, self->edges->graph->vertices, sizeof(uint8_t));
	for (int32_t e = 0; e < cut->edges; e++)
	{
		Term term = hypergraph_term(self->edges->graph, cut->origin[e]);
		uint8_t found = 0;

		for (int64_t i = cut->start[e]; i < cut->start[e + 1]; i++)
			found |= in_sets[cut->members[i]];
		for (int32_t i = 0; i < term.size; poll_at(scope, i++))
			self->meets_label[term.members[i]] |= found;
		poll_after(scope, &work, term.size);
	}
	host_release(scope, in_sets);
}

/* Leave u in space->x, and return the intercepts. */
static Lanes
fit_block(const Membership *self, LaneSpace *space, const Block *block)
{
	int32_t rows = self->labels->count;
	Regression regression = {self, space, zero_lanes};
	LaneCg cg = lane_cg_in_space(space, rows);
	Lanes share = zero_lanes;

	block_write_answers(space->host, block, self->labels, true, space->spare, space->value);
	for (int lane = 0; lane < block->count; lane++)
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
	lane_cg_solve(&cg, self->enough, MOST_ITERATIONS);

	/* Alpha sums to 0, so the ridge on the diagonal adds nothing to this mean. */
	for (int32_t i = 0; i < rows; poll_at(space->host, i++))
		space->pairs[i] = (LanePair){space->x[i], lanes_scaled(space->x[i], self->diagonal[i])};
	space->kernel->add_edge_sums(space->host, &self->overlaps, 1, EDGE_TOTAL, space->pairs);
	return lanes_minus(share, mean_product(&regression, space));
}

/* An edge's coefficient, times the root of its weight. */
static inline Lanes
edge_sum(const LabelledEdges *edges, int32_t e, const Lanes *u)
{
	const Hypergraph *cut = &edges->cut;
	Lanes sum = zero_lanes;

	for (int64_t i = cut->start[e]; i < cut->start[e + 1]; i++)
		sum = lanes_plus(sum, u[cut->members[i]]);
	return cut->weight != NULL ? lanes_scaled(sum, strip_weight(cut->weight[e], edges->unit)) : sum;
}

static void
membership_run(const Job *job)
{
	const Membership *self = job->state;
	const Block *block = &job->block;
	LaneSpace *space = job->space;
	int32_t vertices = self->edges->graph->vertices;
	Lanes intercept = fit_block(self, space, block);
	Lanes *score = space->spare;
	int64_t work = 0;

	/* Further from the labels, the intercept alone would outweigh the spread's small scores. */
	Lanes intercept_if_met[1 << MOST_SETS] = {0};

	for (int sets = 0; sets < 1 << MOST_SETS; sets++)
	{
		for (int lane = 0; lane < block->count; lane++)
			LANE(intercept_if_met[sets], lane) =
				sets >> block->set_number[lane] & 1 ? LANE(intercept, lane) : 0;
	}
	host_clear(space->host, score, vertices, sizeof(Lanes));
	for (int32_t e = 0; e < self->edges->cut.edges; e++)
	{
		Term term = labelled_edge(self->edges, e, score);
		Lanes sum = edge_sum(self->edges, e, space->x);

		for (int32_t i = 0; i < term.size; poll_at(space->host, i++))
			score[term.members[i]] = lanes_plus(score[term.members[i]], sum);
		poll_after(space->host, &work, term.size);
	}
	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		score[v] = lanes_plus(lanes_scaled(score[v], self->scale[v]),
							  intercept_if_met[self->meets_label[v]]);
	job->deliver(job, 0, score, 1);
}

/* The intercept is no edge's part. */
static void
membership_explain(const Job *job)
{
	const Membership *self = job->state;
	const Hypergraph *graph = self->edges->graph;
	LaneSpace *space = job->space;

	fit_block(self, space, &job->block);
	for (int lane = 0; lane < job->block.count; lane++)
	{
		host_clear(space->host, job->part, hypergraph_incidences(graph), sizeof(double));
		for (int32_t e = 0; e < self->edges->cut.edges; e++)
		{
			const int64_t *bounds = graph->start + self->edges->cut.origin[e];
			Lanes sum = edge_sum(self->edges, e, space->x);

			for (int64_t i = bounds[0]; i < bounds[1]; poll_at(space->host, i++))
				job->part[i] = (double) LANE(sum, lane) * self->scale[graph->members[i]];
		}
		job->deliver_parts(job, 0, lane);
	}
}

const Producer membership_producer = {
	.kinds = kinds,
	.accepts = accepts_classes_on_plain_edges,
	.run = membership_run,
	.bytes = membership_bytes,
	.create = membership_create,
	.prepare = membership_prepare,
	.explain = membership_explain,
};
