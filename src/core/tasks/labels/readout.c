/*
 * readout.c
 *	  Turn one class's solution into scores.
 *
 * Influence runs from sources to targets; in an undirected edge every member is both.
 */
#include "core/tasks/labels/readout.h"

#include <math.h>

#include "core/graph/builder.h"
#include "core/shards/coordinator.h"

Readouts *
readouts_create(Host *host, const Hypergraph *graph, const bool *wanted)
{
	Readouts *self = NEW_ARRAY(host, Readouts, 1);
	VECTOR(int32_t) reaching = {0};
	int64_t work = 0;

	*self = (Readouts){
		.host = host,
		.edges = *graph,
		.target_weight = NEW_ZEROED(host, double, graph->vertices),
		.sums = NEW_ARRAY(host, EdgeScores, graph->vertices),
	};
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		bool reaches = false;

		for (int32_t i = term.sides.targets_start; i < term.size; i++)
		{
			self->target_weight[term.members[i]] += term.weight;
			reaches |= wanted != NULL && wanted[term.members[i]];
		}
		if (reaches)
			VECTOR_PUSH(host, reaching, e);
		poll_after(host, &work, term.size);
	}
	if (graph->coordinator != NULL)
		host_copy(host, self->target_weight, graph->coordinator->target_weight, graph->vertices,
				  sizeof(double));
	else if (wanted != NULL)
		self->edges = hypergraph_select(host, graph, reaching.items, (int32_t) reaching.count);
	host_release(host, reaching.items);
	return self;
}

EdgeScores
edge_scores(const Term *term, const double *x)
{
	double mean = 0;

	for (int32_t i = 0; i < term->sides.sources_end; i++)
		mean += x[term->members[i]];
	mean /= term->sides.sources_end;
	return (EdgeScores){mean, copysign(sqrt(fabs(mean)), mean)};
}

void
readouts_update(Readouts *self, const double *x)
{
	int64_t work = 0;

	self->x = x;
	host_clear(self->host, self->sums, self->edges.vertices, sizeof(EdgeScores));
	if (self->edges.coordinator != NULL)
		coordinator_gather(self->edges.coordinator, SHARD_READ_OUT, x, NULL, (double *) self->sums);
	for (int32_t e = 0; e < self->edges.edges; e++)
	{
		Term term = hypergraph_term(&self->edges, e);
		EdgeScores scores = edge_scores(&term, x);

		for (int32_t i = term.sides.targets_start; i < term.size; i++)
		{
			self->sums[term.members[i]].mean += term.weight * scores.mean;
			self->sums[term.members[i]].vote += term.weight * scores.vote;
		}
		poll_after(self->host, &work, term.size);
	}
}
