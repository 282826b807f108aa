/*
 * readout.c
 *	  Score each vertex from a solution: by its own x, or by the x in its edges.
 */
#include "core/graph/readout.h"

Readouts *
readouts_create(Host *host, Graph *graph, const bool *wanted)
{
	Readouts *self = NEW_ZEROED(host, Readouts, 1);
	bool shrink = wanted != NULL && graph->passes->subgraph_for_targets != NULL;

	self->host = host;
	self->graph = shrink ? graph->passes->subgraph_for_targets(host, graph, wanted) : graph;
	self->target_weight = graph_target_weights(graph);
	self->sums = NEW_ARRAY(host, EdgeScores, graph->vertices);
	return self;
}

void
readouts_update(Readouts *self, const double *x)
{
	self->x = x;
	host_clear(self->host, self->sums, self->graph->vertices, sizeof(EdgeScores));
	self->graph->passes->add_edge_scores(self->host, self->graph, x, self->sums);
}

const double *
readouts_flatten(Readouts *self, Readout readout)
{
	/* Each score lands on sums that have been read already. */
	double *scores = (double *) self->sums;

	for (int32_t v = 0; v < self->graph->vertices; poll_at(self->host, v++))
		scores[v] = readout_score(self, readout, v);
	return scores;
}
