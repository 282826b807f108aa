/*
 * coordinator.c
 *	  A graph whose edges lie in shards.  Only per-vertex arrays are sent to and from them.
 */
#include "core/shards/coordinator.h"

#include "core/shards/lane_passes.h"

/* Counts in replies are untrusted, and capped here: above any real one, but safe to add up. */
#define LARGEST_COUNT 1e15

void
coordinator_ask(Coordinator *self, ShardOperation operation, const double *by_vertex)
{
	MessageShape shape = message_shape(operation);
	int64_t width = shape.request_width;

	for (ShardEntry *shard = self->shards; shard < self->shards + self->count; shard++)
	{
		shard->request.count = 1 + shard->vertices * width;
		shard->reply.count = shape.reply_head + (int64_t) shard->vertices * shape.reply_width;
		VECTOR_RESERVE(self->host, shard->request, shard->request.count);
		VECTOR_RESERVE(self->host, shard->reply, shard->reply.count + 1);
		shard->request.items[0] = operation;
		for (int32_t i = 0; by_vertex != NULL && i < shard->vertices; poll_at(self->host, i++))
		{
			for (int k = 0; k < width; k++)
				shard->request.items[1 + i * width + k] = by_vertex[shard->vertex[i] * width + k];
		}
	}
	self->exchange(self);
	self->rounds++;
}

void
coordinator_gather(Coordinator *self, ShardOperation operation, const double *by_vertex,
				   double *head, double *sums)
{
	MessageShape shape = message_shape(operation);
	int64_t width = shape.reply_width;

	coordinator_ask(self, operation, by_vertex);
	for (const ShardEntry *shard = self->shards; shard < self->shards + self->count; shard++)
	{
		const double *body = shard->reply.items + shape.reply_head;

		for (int k = 0; head != NULL && k < shape.reply_head; k++)
			head[k] += shard->reply.items[k];
		for (int32_t i = 0; i < shard->vertices; poll_at(self->host, i++))
		{
			for (int k = 0; k < width; k++)
				sums[shard->vertex[i] * width + k] += body[i * width + k];
		}
	}
}

/* Assume that x cuts an edge.  It nearly always does, and asking would take a round of messages. */
static bool
may_cut(Host *host, const Graph *graph, const double *x)
{
	(void) host;
	(void) x;
	return graph->size.edges > 0;
}

static void
add_edge_scores(Host *host, const Graph *graph, const double *x, EdgeScores *sums)
{
	(void) host;
	coordinator_gather(coordinator_of(graph), SHARD_ADD_EDGE_SCORES, x, NULL, (double *) sums);
}

/* Each shard spreads the marks over its own edges.  Repeat until none marks a new vertex. */
static void
spread_marks(Host *host, const Graph *graph, int32_t *mark)
{
	Coordinator *self = coordinator_of(graph);
	double *sent = NEW_ARRAY(host, double, graph->vertices);

	for (bool grew = true; grew;)
	{
		double largest_mark = -1; /* a reply beyond this is damaged */

		grew = false;
		for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		{
			sent[v] = mark[v];
			largest_mark = larger(largest_mark, sent[v]);
		}
		coordinator_ask(self, SHARD_SPREAD_MARKS, sent);
		for (const ShardEntry *shard = self->shards; shard < self->shards + self->count; shard++)
		{
			for (int32_t i = 0; i < shard->vertices; poll_at(host, i++))
			{
				int32_t *known = &mark[shard->vertex[i]];

				if (*known < 0 && shard->reply.items[i] >= 0 &&
					shard->reply.items[i] <= largest_mark)
				{
					*known = (int32_t) shard->reply.items[i];
					grew = true;
				}
			}
		}
	}
	host_release(host, sent);
}

static void
add_size_and_traits(Graph *graph, ShardEntry *shard)
{
	const double *head = shard->reply.items;

	shard->size = (GraphSize){(int64_t) clamped(head[DESCRIBED_EDGES], 0, LARGEST_COUNT),
							  (int64_t) clamped(head[DESCRIBED_INCIDENCES], 0, LARGEST_COUNT),
							  head[DESCRIBED_PAIRS]};
	graph->size.edges += shard->size.edges;
	graph->size.incidences += shard->size.incidences;
	graph->size.pairs += shard->size.pairs;
	if (head[DESCRIBED_CRAMPED] != 0)
		graph->lane_pass_bytes = (int64_t) LARGEST_COUNT;
	graph->traits.directed |= head[DESCRIBED_DIRECTED] != 0;
	graph->traits.asymmetric |= head[DESCRIBED_ASYMMETRIC] != 0;
}

Graph *
coordinator_graph(Coordinator *self, int32_t vertices)
{
	static const GraphPasses in_shards = {may_cut, add_edge_scores,		spread_marks,
										  NULL,	   sum_edges_by_shards, hear_votes_by_shards};
	Host *host = self->host;
	ShardedGraph *sharded = NEW_ARRAY(host, ShardedGraph, 1);
	double *degrees = NEW_ZEROED(host, double, vertices);
	double *clique_degrees = NEW_ZEROED(host, double, vertices);
	double *target_weights = NEW_ZEROED(host, double, vertices);
	int32_t *parent = components_begin(host, vertices);

	*sharded = (ShardedGraph){{host, vertices, .traits = {.calls_host = true}, &in_shards,
							   .method = &sharded_method, .degrees = degrees,
							   .clique_degrees = clique_degrees, .target_weights = target_weights},
							  self};
	coordinator_ask(self, SHARD_DESCRIBE, NULL);
	for (ShardEntry *shard = self->shards; shard < self->shards + self->count; shard++)
	{
		const double *body = shard->reply.items + DESCRIBED_COUNT;

		add_size_and_traits(&sharded->graph, shard);
		for (int64_t i = 0; i < shard->vertices; poll_at(host, i++), body += VERTEX_NUMBERS)
		{
			int32_t first_in_component =
				(int32_t) clamped(body[VERTEX_FIRST_IN_COMPONENT], 0, (double) i);

			degrees[shard->vertex[i]] += larger(body[VERTEX_DEGREE], 0);
			clique_degrees[shard->vertex[i]] += larger(body[VERTEX_CLIQUE_DEGREE], 0);
			target_weights[shard->vertex[i]] += larger(body[VERTEX_TARGET_WEIGHT], 0);
			components_join(parent, shard->vertex[i], shard->vertex[first_in_component]);
		}
	}
	sharded->graph.components = components_end(host, parent, vertices);
	sharded->graph.lane_pass_bytes += lane_pass_estimate_bytes(&sharded->graph);
	sharded->graph.strips.unit = typical_size(host, target_weights, vertices);
	return &sharded->graph;
}
