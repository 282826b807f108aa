/*
 * explain.c
 *	  Divide a blend's score for a predicted class among the edges that gave it.
 *
 * Once its factors are known, the score is a linear function of all the classes' evidence.
 * The same function of each edge's parts of that evidence gives the edge's part of the score.
 */
#include "core/learn/explain.h"

#include "core/learn/gather.h"

typedef struct Explainer
{
	const Blender *blender;
	const Hypergraph *graph;
	Explanation *found;
	double *amount; /* indexed like the members */
} Explainer;

static inline bool
is_explained(const Explanation *found, int32_t vertex)
{
	return found->subject[vertex] && found->predictions[vertex].class_id != NO_CLASS;
}

/* What the predicted class's centred score gains, when that of this class gains 1. */
static inline double
centred_share(const Explainer *self, int32_t v, int32_t class_id)
{
	const Blender *blender = self->blender;
	bool is_own = class_id == self->found->predictions[v].class_id;

	if (!has_candidates(blender->dataset))
		return is_own - 1.0 / blender->dataset->answers.outputs;
	if (lane_of_class(scores_candidates(blender->scores, v), class_id) == CANDIDATES)
		return 0;
	return is_own - 1.0 / (CANDIDATES + 1);
}

static void
add_parts(void *state, int kind, const Block *block, int lane, const double *part)
{
	const Explainer *self = state;
	const Blender *blender = self->blender;

	for (int64_t i = 0; i < hypergraph_incidences(self->graph); poll_at(blender->host, i++))
	{
		int32_t v = self->graph->members[i];

		if (part[i] != 0 && is_explained(self->found, v))
			self->amount[i] += blender_factor(blender, v, kind) * part[i] *
							   centred_share(self, v, block_output(block, v, lane));
	}
}

/* List the edges' amounts, and give the rest of each subject's score to NO_EDGE. */
static void
list_amounts(const Explainer *self, Host *host)
{
	const Hypergraph *graph = self->graph;
	Explanation *found = self->found;
	double *explained = NEW_ZEROED(host, double, graph->vertices);

	for (int32_t e = 0; e < graph->edges; e++)
	{
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
		{
			explanation_add(found, graph->members[i], e, self->amount[i]);
			explained[graph->members[i]] += self->amount[i];
		}
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		if (is_explained(found, v))
			explanation_add(found, v, NO_EDGE, found->predictions[v].score - explained[v]);
	}
}

void
explain_blend(Blender *blender, Explanation *found)
{
	const Graph *graph = blender->dataset->graph;
	Columns all = blender->scores->columns;

	blender_predict(blender, found->predictions);
	if (!has_candidates(blender->dataset))
		host_release(blender->host, blender->scores->kept);

	Explainer self = {blender, graph->hypergraph, found,
					  NEW_ZEROED(blender->host, double, graph->size.incidences)};

	all.first_output = 0;
	all.outputs = count_columns(blender->dataset);
	gather_parts(blender->scores->evidence, all, add_parts, &self, blender->log);
	list_amounts(&self, blender->host);
}

int64_t
explain_estimate_bytes(const Graph *graph)
{
	/* A flow, a part, an amount and a contribution for each incidence, and as much per vertex. */
	return (graph->size.incidences + graph->vertices) *
		   (int64_t) (3 * sizeof(double) + sizeof(Contribution));
}
