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
	int32_t vertices = job->dataset->graph->vertices;
	Lanes *score = job->space->x;

	host_clear(job->space->host, score, vertices, sizeof(Lanes));
	for (int first = 0, end = 0; first < block->count; first = end)
	{
		const int32_t *nearest = block->set[first]->nearest;

		/* These lanes have consecutive classes of one set. */
		while (end < block->count && block->set[end] == block->set[first])
			end++;
		for (int32_t v = 0; v < vertices; poll_at(job->space->host, v++))
		{
			int64_t lane = (int64_t) first + nearest[v] - block->output[first];

			if (lane >= first && lane < end)
				LANE(score[v], lane) = 1;
		}
	}
	job->deliver(job, 0, score, 1);
}

const Producer nearest_producer = {
	.kinds = kinds,
	.accepts = accepts_classes,
	.run = nearest_run,
};
