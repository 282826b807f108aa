/*
 * diffusion.c
 *	  Pass the labels along the edges a few times, by plain means.
 *
 * In each round an edge takes the mean of its sources, and an unlabelled vertex that of its edges.
 * So in a "diffusion" the scores fade with distance.  In a "relay" each vertex then scales its
 * scores to sum to 1, and passes on a whole vote however far it is from a label.
 */
#include "core/learn/evidence/common/edge_sums.h"

#define ROUNDS 5

enum
{
	DIFFUSION,
	RELAY
};

static const Kind kinds[] = {
	[DIFFUSION] = {"diffusion", 0, .decays = true},
	[RELAY] = {"relay", .usual_weight = 0},
	{NULL},
};

static bool
diffusion_accepts(const Dataset *dataset, int kind)
{
	return accepts_classes(dataset, kind) && dataset->scoring != SCORE_AS_RELEASED;
}

static int64_t
diffusion_bytes(const EvidencePlan *plan)
{
	return (int64_t) sizeof(float) * plan->dataset->graph->vertices;
}

static void
diffusion_create(Supply *supply)
{
	supply->state = (void *) invert_target_weights(supply->host, supply->dataset->graph);
}

/* Set the labelled vertices to their labels or, if "any_class" is set, to 1. */
static void
hold_labels(const Job *job, Lanes *score, bool any_class)
{
	for (int lane = 0; lane < job->block.count; lane++)
	{
		const Answers *labels = &job->block.set[lane]->answers;

		for (int32_t i = 0; i < labels->count; poll_at(job->space->host, i++))
		{
			int32_t v = labels->vertex[i];

			LANE(score[v], lane) =
				(float) (any_class || labels->label[i] == block_output(&job->block, v, lane));
		}
	}
}

static void
sum_in_round(const Job *job, const Lanes *value, int round)
{
	job_give_values(job, value);
	if (round == 0 || (round == ROUNDS - 1 && block_is_held_out(&job->block)))
		job_sum_labelled_edges(job, EDGE_MEAN);
	else
		job_sum_edges(job, 1, EDGE_MEAN);
}

/*
 * A block may have only some of the classes.  But in a relay the scores of all of them sum to 1 at
 * each vertex that is reached, which space->spare says.  So passing that on gives what they will
 * sum to.  Leave 1 over that in space->value, and return whether any vertex is newly reached.
 */
static bool
find_totals(const Job *job, int round)
{
	LaneSpace *space = job->space;
	float newly = 0;

	sum_in_round(job, space->spare, round);
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(space->host, v++))
	{
		Lanes total = space->pairs[v].sum;
		Lanes is_new;

		for (int lane = 0; lane < LANE_COUNT; lane++)
		{
			LANE(space->value[v], lane) = 1 / (LANE(total, lane) + FLT_MIN);
			LANE(is_new, lane) =
				(float) ((LANE(total, lane) > 0) & (LANE(space->spare[v], lane) == 0));
		}
		space->spare[v] = lanes_plus(space->spare[v], is_new);
		newly += lanes_total(is_new);
	}
	return newly > 0;
}

/* Leave the scores in space->x, and those of the round before in the pairs. */
static void
pass_labels(const Job *job, int kind)
{
	const float *inverse_weight = job->state;
	LaneSpace *space = job->space;
	int32_t vertices = job->dataset->graph->vertices;
	bool has_all_classes =
		job->block.candidates != NULL ||
		(job->block.count == job->dataset->answers.outputs && job->block.output[0] == 0);
	bool totals_change = kind == RELAY && !has_all_classes;

	host_clear(space->host, space->x, vertices, sizeof(Lanes));
	hold_labels(job, space->x, false);
	if (totals_change)
	{
		host_clear(space->host, space->spare, vertices, sizeof(Lanes));
		hold_labels(job, space->spare, true);
	}
	for (int round = 0; round < ROUNDS; round++)
	{
		totals_change = totals_change && find_totals(job, round);
		sum_in_round(job, space->x, round);
		for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		{
			Lanes sum = space->pairs[v].sum;

			if (kind == DIFFUSION)
				space->x[v] = lanes_scaled(sum, inverse_weight[v]);
			else if (has_all_classes)
				space->x[v] = lanes_scaled(sum, 1 / (lanes_total(sum) + FLT_MIN));
			else
				space->x[v] = lanes_times(sum, space->value[v]);
		}
		hold_labels(job, space->x, false);
	}
}

static void
diffusion_run(const Job *job)
{
	for (int kind = DIFFUSION; kind <= RELAY; kind++)
	{
		if (!job_wants(job, kind))
			continue;
		pass_labels(job, kind);
		job->deliver(job, kind, job->space->x, 1);
	}
}

static void
diffusion_explain(const Job *job)
{
	for (int kind = DIFFUSION; kind <= RELAY; kind++)
	{
		if (!job_wants(job, kind))
			continue;
		pass_labels(job, kind);
		deliver_shares(job, kind, EDGE_MEAN, job->space->x, 1);
	}
}

const Producer diffusion_producer = {
	.kinds = kinds,
	.accepts = diffusion_accepts,
	.run = diffusion_run,
	.takes_candidates = true,
	.bytes = diffusion_bytes,
	.create = diffusion_create,
	.explain = diffusion_explain,
};
