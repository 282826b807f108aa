/*
 * from_attributes.c
 *	  Predict a class from each row's attributes, and even the scores out along the edges.
 */
#include "core/tasks/labels/evidence/from_attributes.h"

#include "core/tasks/attributes/relevance.h"

/* Guesses are many but often wrong, so they get the larger penalty. */
#define LABEL_PENALTY 1
#define GUESS_PENALTY 10
#define TOLERANCE 1e-4f

/* In each round a vertex takes this share of its score from the means of its edges. */
#define SMOOTHING 0.7f
#define SMOOTHING_ROUNDS 10

static float *
find_edge_shares(Host *host, const Hypergraph *graph, double unit)
{
	float *share = NEW_ZEROED(host, float, graph->vertices);
	double *total = NEW_ZEROED(host, double, graph->vertices);

	for (int32_t e = 0; e < graph->edges; e++)
	{
		double weight = graph->weight != NULL ? strip_weight(graph->weight[e], unit) : 1;

		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
			total[graph->members[i]] += weight;
	}
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		share[v] = total[v] > 0 ? (float) (1 / total[v]) : 0;
	host_release(host, total);
	return share;
}

AttributeSource
attribute_source_create(Host *host, Graph *graph, const Attributes *attributes,
						const Labels *labels, bool smooths)
{
	int32_t *row = NEW_ARRAY(host, int32_t, labels->count);
	AttributeSource self = {attributes, labels, .labelled = {labels->count, .row = row}};

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		row[i] = attributes->row_of[labels->items[i].vertex];
	if (smooths)
	{
		self.edges = graph_strips(graph);
		self.edge_share = find_edge_shares(host, graph->hypergraph, self.edges->unit);
	}
	return self;
}

double *
weigh_by_labels(Host *host, const Attributes *attributes, const Labels *set)
{
	Host *scope = host->open_scope(host);
	int32_t *row = NEW_ARRAY(scope, int32_t, set->count);
	int32_t *tag = NEW_ARRAY(scope, int32_t, set->count);
	int64_t *start = NEW_ZEROED(scope, int64_t, (int64_t) set->count + 1);

	for (int32_t i = 0; i < set->count; poll_at(scope, i++))
	{
		row[i] = attributes->row_of[set->items[i].vertex];
		tag[i] = set->items[i].class_id;
		start[i + 1] = i + 1;
	}

	double *weight = find_weights(
		host, attributes, &(Answers){set->count, set->classes, row, .start = start, tag}, NULL);

	scope->close_scope(scope);
	return weight;
}

/* The targets are in space->value, and which lanes use each row in space->spare. */
static void
regress(const AttributeSource *self, Ridge *ridge, LaneSpace *space, const Block *block,
		RowList rows, double penalty)
{
	const Attributes *attributes = self->attributes;

	for (int lane = 0; lane < block->count; lane++)
		ridge_set_penalty(ridge, lane, penalty, block->sets[block_set(block, lane)].weight);
	ridge_fit(ridge, &(RidgeProblem){rows, space->value, space->spare, TOLERANCE});
	ridge_predict(ridge, (RowList){.count = attributes->rows}, space->value);
	for (int32_t v = 0; v < attributes->vertices; poll_at(space->host, v++))
		space->x[v] = attributes->row_of[v] >= 0 ? space->value[attributes->row_of[v]] : zero_lanes;
}

void
regress_on_labels(const AttributeSource *self, Ridge *ridge, LaneSpace *space, const Block *block)
{
	host_clear(space->host, space->value, self->labels->count, sizeof(Lanes));
	host_clear(space->host, space->spare, self->labels->count, sizeof(Lanes));
	for (int lane = 0; lane < block->count; lane++)
	{
		const Labels *set = block_labels(block, lane);
		int32_t class_id = block_class(block, lane);

		for (int32_t i = 0, next = 0; next < set->count; poll_at(space->host, i++))
		{
			if (self->labels->items[i].vertex != set->items[next].vertex)
				continue;
			LANE(space->value[i], lane) = (float) (set->items[next++].class_id == class_id);
			LANE(space->spare[i], lane) = 1;
		}
	}
	regress(self, ridge, space, block, self->labelled, LABEL_PENALTY);
}

void
regress_on_guesses(const AttributeSource *self, Ridge *ridge, LaneSpace *space, const Block *block)
{
	int32_t rows = self->attributes->rows;

	host_clear(space->host, space->value, rows, sizeof(Lanes));
	host_clear(space->host, space->spare, rows, sizeof(Lanes));
	for (int lane = 0; lane < block->count; lane++)
	{
		const int32_t *guess = block->sets[block_set(block, lane)].guess;
		int32_t class_id = block_class(block, lane);

		for (int32_t row = 0; row < rows; poll_at(space->host, row++))
		{
			LANE(space->value[row], lane) = (float) (guess[row] == class_id);
			LANE(space->spare[row], lane) = 1;
		}
	}
	regress(self, ridge, space, block, (RowList){.count = rows}, GUESS_PENALTY);
}

void
smooth_scores(const AttributeSource *self, LaneSpace *space)
{
	int32_t vertices = self->edges->vertices;

	host_copy(space->host, space->value, space->x, vertices, sizeof(Lanes));
	for (int round = 0; round < SMOOTHING_ROUNDS; round++)
	{
		for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
			space->pairs[v] = (LanePair){space->value[v], zero_lanes};
		space->kernel->add_edge_sums(space->host, self->edges, SMOOTHING, EDGE_MEAN, space->pairs);
		for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		{
			if (self->edge_share[v] > 0)
				space->value[v] =
					lanes_plus(lanes_scaled(space->x[v], 1 - SMOOTHING),
							   lanes_scaled(space->pairs[v].sum, self->edge_share[v]));
		}
		space->host->poll(space->host);
	}
}
