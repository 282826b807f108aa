/*
 * spread.c
 *	  The solve that the call's settings describe: its x, and the votes of the edges on that x.
 */
#include "core/learn/evidence/common/block_spread.h"

const Kind spread_kinds[] = {
	[SPREAD] = {"spread", 0.7, .decays = true, .is_always_wanted = true},
	[EDGE_VOTE] = {"edge_vote", 0.7, .decays = true},
	{NULL},
};

static int64_t
spread_bytes(const EvidencePlan *plan)
{
	return block_spread_bytes(plan, plan->dataset->solver->settings, plan->spread);
}

/* About how many times larger the scores are than x. */
static double
usual_multiple(const EvidencePlan *plan)
{
	return is_scaled_by_component(plan->spread.targets) ? larger(plan->dataset->answers.count, 1)
														: 1;
}

static void
spread_run(const Job *job)
{
	const BlockSpread *self = job->state;
	bool is_scaled = is_scaled_by_component(self->settings.targets);
	bool with_votes = job_wants(job, EDGE_VOTE);
	double unit = self->unit * usual_multiple(&job->supply->evidence->plan);

	block_spread_run(job, with_votes);
	if (is_scaled)
		scale_by_component(job, job->space->x, PER_LABEL);
	if (is_scaled && with_votes)
		scale_by_component(job, job->space->value, ROOT_PER_LABEL);
	job->deliver(job, SPREAD, job->space->x, unit);
	job->deliver(job, EDGE_VOTE, job->space->value, sqrt(unit));
}

static void
explain_lane(const Job *job, int lane, double *x)
{
	const BlockSpread *self = job->state;
	const Hypergraph *graph = job->dataset->graph->hypergraph;
	const double *target_weight = graph_target_weights(job->dataset->graph);
	int64_t work = 0;

	if (is_scaled_by_component(self->settings.targets))
		scale_parts_by_component(job, lane, x, false);
	job->deliver_parts(job, SPREAD, lane);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double offer = term.weight * edge_scores(&term, x).vote;

		for (int32_t i = 0; i < term.size; i++)
			job->part[graph->start[e] + i] =
				i >= term.sides.targets_start ? offer / target_weight[term.members[i]] : 0;
		poll_after(job->space->host, &work, term.size);
	}
	job->deliver_parts(job, EDGE_VOTE, lane);
}

static void
spread_create(Supply *supply)
{
	const EvidencePlan *plan = &supply->evidence->plan;
	BlockSpread state = {
		.settings = plan->spread, PRECISION_EVIDENCE, .explain_lane = explain_lane};

	block_spread_create(supply, plan->dataset->solver->settings, state, usual_multiple(plan));
}

const Producer spread_producer = {
	.kinds = spread_kinds,
	.accepts = accepts_classes,
	.run = spread_run,
	.has_large_scratch = true,
	.is_certified = true,
	.bytes = spread_bytes,
	.create = spread_create,
	.create_scratch = block_spread_create_scratch,
	.prepare = block_spread_prepare,
	.explain = block_spread_explain,
};
