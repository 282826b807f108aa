/*
 * vote.c
 *	  Score a class by the labels of the other members of a vertex's edges.
 *
 * This is naive Bayes.  To the labels in each edge we add a few imagined ones, divided among the
 * classes as all labels are.  The edge votes the logarithm of how many times commoner the class is
 * in it than overall, leaving out a term that is the same for all classes.
 *
 * A vertex never votes for itself.  Without candidates, that is all that the rows of the option
 * "held_out" are kept from, since saved settings must give what they did.
 */
#include "core/learn/evidence/common/edge_sums.h"

#define IMAGINED_LABELS 2

static const Kind kinds[] = {{"vote", .usual_weight = 0}, {NULL}};

/* The state is each class's share of all the labels. */
static void
vote_create(Supply *supply)
{
	supply->state = answers_means(supply->host, &supply->dataset->answers);
}

static int64_t
vote_bytes(const EvidencePlan *plan)
{
	return (int64_t) sizeof(double) * plan->dataset->answers.outputs;
}

/* Each label counts as 1 over the imagined labels of its class. */
static void
place_labels(const Job *job)
{
	LaneSpace *space = job->space;

	host_clear(space->host, space->pairs, job->dataset->graph->vertices, sizeof(LanePair));
	for (int lane = 0; lane < job->block.count; lane++)
	{
		const TrainingSet *set = job->block.set[lane];
		bool own_labels = set->is_for_test || has_candidates(job->dataset);
		const Answers *labels = own_labels ? &set->answers : &job->dataset->answers;
		const double *share = own_labels ? set->mean : job->state;
		double all = (labels->count + 0.5 * labels->outputs) / IMAGINED_LABELS;

		for (int32_t i = 0; i < labels->count; poll_at(space->host, i++))
		{
			if (labels->label[i] == block_output(&job->block, labels->vertex[i], lane))
				LANE(space->pairs[labels->vertex[i]].given, lane) =
					(float) (all / (share[labels->label[i]] * labels->count + 0.5));
		}
	}
}

static void
vote_run(const Job *job)
{
	LaneSpace *space = job->space;

	place_labels(job);
	job_sum_labelled_edges(job, EDGE_LOG_OF_OTHERS);
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(space->host, v++))
		space->x[v] = space->pairs[v].sum;
	job->deliver(job, 0, space->x, job->dataset->graph->strips.unit);
}

static void
vote_explain(const Job *job)
{
	place_labels(job);
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(job->space->host, v++))
		job->space->x[v] = lanes_of(1);
	deliver_summands(job, 0, EDGE_LOG_OF_OTHERS, job->space->x, job->dataset->graph->strips.unit);
}

const Producer vote_producer = {
	.kinds = kinds,
	.accepts = accepts_classes_by_sums,
	.run = vote_run,
	.takes_candidates = true,
	.bytes = vote_bytes,
	.create = vote_create,
	.explain = vote_explain,
};
