/*
 * history.c
 *	  The mean of the answers in a row's edges that were known by its time.
 */
#include "core/learn/evidence/common/earlier.h"
#include "core/learn/evidence/producer.h"

/* The graph has no edges where this applies. */
static const Kind kinds[] = {{"history", .needs_no_edge = true, .edgeless_weight = 0.3}, {NULL}};

static bool
history_accepts(const Dataset *dataset, int kind)
{
	(void) kind;
	return dataset->timed_edges != NULL;
}

static int64_t
history_bytes(const EvidencePlan *plan)
{
	return plan->scratches * earlier_scratch_bytes(plan->dataset);
}

static void *
history_create_scratch(const Supply *supply)
{
	return earlier_scratch_create(supply->host, supply->dataset);
}

static void
history_run(const Job *job)
{
	LaneSpace *space = job->space;

	block_write_answers(space->host, &job->block, &job->dataset->answers, true, space->value,
						space->spare);
	sum_earlier_answers(space->host, job->dataset, job->scratch, space->value, space->spare,
						space->pairs);
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(space->host, v++))
		space->x[v] = space->pairs[v].sum;
	job->deliver(job, 0, space->x, 1);
}

const Producer history_producer = {
	.kinds = kinds,
	.accepts = history_accepts,
	.run = history_run,
	.bytes = history_bytes,
	.create_scratch = history_create_scratch,
};
