/*
 * edge_sums.c
 *	  Sums over the edges in a job's lanes, whatever those hold and wherever the edges are.
 */
#include "core/learn/evidence/common/edge_sums.h"

#include "core/learn/candidates/class_sums.h"

void
job_sum_strips(const Job *job, const EdgeStrips *edges, const ClassList *candidates, float factor,
			   EdgeSum kind)
{
	LaneSpace *space = job->space;
	ClassSums sums = {space->host, candidates, job->worker->by_class, space->pairs};

	if (job->block.candidates == NULL)
		space->kernel->add_edge_sums(space->host, edges, factor, kind, space->pairs);
	else
		sum_edges_by_class(sums, edges, factor, kind);
}

void
job_sum_edges(const Job *job, float factor, EdgeSum kind)
{
	const Graph *graph = job->dataset->graph;

	if (graph->hypergraph == NULL)
		graph->passes->add_edge_sums(graph, job->block.candidates, factor, kind, job->space->pairs);
	else
		job_sum_strips(job, &graph->strips, job->block.candidates, factor, kind);
}

void
job_sum_labelled_edges(const Job *job, EdgeSum kind)
{
	const EdgeStrips *labelled = &job->supply->evidence->labelled;

	if (labelled->member != NULL)
		job_sum_strips(job, labelled, job->block.candidates, 1, kind);
	else
		job_sum_edges(job, 1, kind);
}

void
job_give_values(const Job *job, const Lanes *value)
{
	for (int32_t v = 0; v < job->dataset->graph->vertices; poll_at(job->space->host, v++))
		job->space->pairs[v] = (LanePair){value[v], zero_lanes};
}

void
job_sum_values(const Job *job, const Lanes *value, EdgeSum kind)
{
	job_give_values(job, value);
	job_sum_edges(job, 1, kind);
}

static inline float
inverse_weight(const Graph *graph, int32_t v)
{
	double weight = graph->target_weights[v];

	return weight > 0 ? 1 / (float) clamped(weight / graph->strips.unit, 1 / STRIP_WEIGHT_RANGE,
											LARGEST_LANE)
					  : 0;
}

const float *
invert_target_weights(Host *host, Graph *graph)
{
	float *inverse = NEW_ARRAY(host, float, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		inverse[v] = inverse_weight(graph, v);
	return inverse;
}

void
find_edge_votes(const Job *job)
{
	const Graph *graph = job->dataset->graph;
	LaneSpace *space = job->space;

	job_give_values(job, space->x);
	if (block_is_held_out(&job->block))
		job_sum_labelled_edges(job, EDGE_ROOT_OF_MEAN);
	else
		job_sum_edges(job, 1, EDGE_ROOT_OF_MEAN);
	for (int32_t v = 0; v < graph->vertices; poll_at(space->host, v++))
		space->value[v] = lanes_scaled(space->pairs[v].sum, inverse_weight(graph, v));
}

/* Add an edge's values to the totals or, with a share of 0, clear those. */
static void
add_sources(const Job *job, const Term *term, int only_lane, float *total, float share)
{
	for (int32_t i = 0; i < term->sides.sources_end; poll_at(job->space->host, i++))
	{
		int32_t v = term->members[i];

		if (job->block.candidates == NULL)
			*total = share * (*total + LANE(job->space->pairs[v].given, only_lane));
		for (int lane = 0; job->block.candidates != NULL && lane < CANDIDATES; lane++)
		{
			float *own = &total[block_output(&job->block, v, lane)];

			*own = share * (*own + LANE(job->space->pairs[v].given, lane));
		}
	}
}

static void
write_summands(const Job *job, int lane, EdgeSum sum, const Lanes *factor, double unit)
{
	const Graph *graph = job->dataset->graph;
	bool by_class = job->block.candidates != NULL;
	float *total = by_class ? job->worker->by_class : &(float){0};
	int64_t work = 0;

	for (int32_t e = 0; e < graph->size.edges; e++)
	{
		Term term = hypergraph_term(graph->hypergraph, e);
		double *part = job->part + graph->hypergraph->start[e];
		double weight = unit * strip_weight(term.weight, graph->strips.unit);

		add_sources(job, &term, lane, total, 1);
		for (int32_t i = 0; i < term.size; poll_at(job->space->host, i++))
		{
			int32_t v = term.members[i];
			float own = i < term.sides.sources_end ? LANE(job->space->pairs[v].given, lane) : 0;
			float offer = offer_of(sum, total[by_class ? block_output(&job->block, v, lane) : 0],
								   own, 1 / (float) term.sides.sources_end);

			part[i] = i >= term.sides.targets_start ? weight * offer * LANE(factor[v], lane) : 0;
		}
		add_sources(job, &term, lane, total, 0);
		poll_after(job->space->host, &work, term.size);
	}
}

void
deliver_summands(const Job *job, int kind, EdgeSum sum, const Lanes *factor, double unit)
{
	for (int lane = 0; job_wants(job, kind) && lane < job->block.count; lane++)
	{
		write_summands(job, lane, sum, factor, unit);
		job->deliver_parts(job, kind, lane);
	}
}

void
deliver_shares(const Job *job, int kind, EdgeSum sum, Lanes *score, double unit)
{
	const Answers *labels = &job->block.set[0]->answers;
	LanePair *pairs = job->space->pairs;
	int32_t vertices = job->dataset->graph->vertices;

	for (int32_t v = 0; v < vertices; poll_at(job->space->host, v++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(pairs[v].given, lane) = (float) larger(LANE(pairs[v].given, lane), 0);
		pairs[v].sum = zero_lanes;
	}
	job_sum_edges(job, 1, sum);
	for (int32_t v = 0; v < vertices; poll_at(job->space->host, v++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(score[v], lane) = LANE(pairs[v].sum, lane) > SMALLEST_LANE
									   ? LANE(score[v], lane) / LANE(pairs[v].sum, lane)
									   : 0;
	}
	for (int32_t i = 0; i < labels->count; poll_at(job->space->host, i++))
		score[labels->vertex[i]] = zero_lanes;
	deliver_summands(job, kind, sum, score, unit);
}
