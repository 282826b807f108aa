/*
 * nearest.c
 *	  Score 1 for the class of the label that is fewest edges away.
 */
#include "core/learn/evidence/producer.h"

static const Kind kinds[] = {{"nearest", .usual_weight = 0}, {NULL}};

static void
nearest_run(const Job *job)
{
	const Block *block = &job->block;
	Lanes *score = job->space->x;

	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(job->space->host, v++))
	{
		score[v] = zero_lanes;
		for (int lane = 0; lane < block->count; lane++)
			LANE(score[v], lane) =
				(float) (block->set[lane]->nearest[v] == block_output(block, v, lane));
	}
	job->deliver(job, 0, score, 1);
}

const Producer nearest_producer = {
	.kinds = kinds,
	.accepts = accepts_classes,
	.run = nearest_run,
	.takes_candidates = true,
};
