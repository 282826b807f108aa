/*
 * clique.c
 *	  Labels spread in the clique model: with every label counting equally, and every class.
 *
 * The model is linear, so one solve per class gives both kinds.
 */
#include "core/learn/evidence/common/block_spread.h"

const Kind clique_kinds[] = {
	[UNBALANCED] = {"clique_unbalanced", 0, .decays = true},
	[BALANCED] = {"clique", 0.7, .decays = true},
	{NULL},
};

static const LabelSettings settings = {0.1, TARGETS_INDICATOR, NORMALIZE_DEGREE, READOUT_VERTEX};

/* A trace is for the call's own solve alone. */
static SolverSettings
solver_for(const Dataset *dataset)
{
	SolverSettings solver = clique_settings(dataset->solver->settings);

	solver.trace = false;
	return solver;
}

static bool
clique_accepts(const Dataset *dataset, int kind)
{
	SolverSettings solver = solver_for(dataset);

	return accepts_classes(dataset, kind) && dataset->graph->hypergraph != NULL &&
		   !has_candidates(dataset) && solver_settings_resolve(&solver, dataset->graph) == NULL;
}

static int64_t
clique_bytes(const EvidencePlan *plan)
{
	return block_spread_bytes(plan, solver_for(plan->dataset), settings);
}

static void
clique_run(const Job *job)
{
	const BlockSpread *self = job->state;

	block_spread_run(job, false);
	job->deliver(job, UNBALANCED, job->space->x, self->unit);
	scale_by_component(job, job->space->x, PER_LABEL_OF_CLASS);
	job->deliver(job, BALANCED, job->space->x, self->unit);
}

static void
explain_lane(const Job *job, int lane, double *x)
{
	job->deliver_parts(job, UNBALANCED, lane);
	scale_parts_by_component(job, lane, x, true);
	job->deliver_parts(job, BALANCED, lane);
}

/* The classes' scores may be nearly equal, and so need more digits than the spread's. */
static void
clique_create(Supply *supply)
{
	BlockSpread state = {.settings = settings, PRECISION_SETTLED, .explain_lane = explain_lane};

	block_spread_create(supply, solver_for(supply->dataset), state, 1);
}

const Producer clique_producer = {
	.kinds = clique_kinds,
	.accepts = clique_accepts,
	.run = clique_run,
	.bytes = clique_bytes,
	.create = clique_create,
	.create_scratch = block_spread_create_scratch,
	.prepare = block_spread_prepare,
	.explain = block_spread_explain,
};
