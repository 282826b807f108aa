/*
 * coordinator.c
 *	  The edges of a hypergraph that lie in shards elsewhere, seen through vectors over vertices.
 */
#include "core/shards/coordinator.h"

#include "core/solve/terms/term.h"

/* Replies come from outside.  No real count gets near this, and sums of it cannot overflow. */
#define LARGEST_COUNT 1e15

void
coordinator_ask(Coordinator *self, ShardOperation operation, const double *by_vertex)
{
	MessageShape shape = message_shape(operation);
	int64_t width = shape.request_width;

	for (RemoteShard *shard = self->shards; shard < self->shards + self->count; shard++)
	{
		shard->request.count = 1 + shard->vertices * width;
		shard->reply.count = shape.reply_head + (int64_t) shard->vertices * shape.reply_width;
		VECTOR_RESERVE(self->host, shard->request, shard->request.count);
		VECTOR_RESERVE(self->host, shard->reply, shard->reply.count + 1);
		shard->request.items[0] = operation;
		for (int32_t i = 0; by_vertex != NULL && i < shard->vertices; i++)
		{
			for (int k = 0; k < width; k++)
				shard->request.items[1 + i * width + k] = by_vertex[shard->vertex[i] * width + k];
			poll_at(self->host, i);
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
	for (const RemoteShard *shard = self->shards; shard < self->shards + self->count; shard++)
	{
		const double *body = shard->reply.items + shape.reply_head;

		for (int k = 0; head != NULL && k < shape.reply_head; k++)
			head[k] += shard->reply.items[k];
		for (int32_t i = 0; i < shard->vertices; i++)
		{
			for (int k = 0; k < width; k++)
				sums[shard->vertex[i] * width + k] += body[i * width + k];
			poll_at(self->host, i);
		}
	}
}

/* Tying each vertex to the first of its component in each shard joins up the components. */
static void
join_components(Coordinator *self)
{
	Host *scope = self->host->open_scope(self->host);
	int32_t *parent = NEW_ARRAY(scope, int32_t, self->vertices);

	components_begin(parent, self->vertices);
	for (const RemoteShard *shard = self->shards; shard < self->shards + self->count; shard++)
	{
		for (int64_t i = 0; i < shard->vertices; i++)
		{
			double first = clamped(shard->reply.items[DESCRIBED_COUNT + 3 * i + 2], 0, (double) i);

			components_join(parent, shard->vertex[i], shard->vertex[(int32_t) first]);
			poll_at(scope, i);
		}
	}
	self->components = components_end(scope, parent, self->vertices);
	self->component_of = NEW_ARRAY(self->host, int32_t, self->vertices);
	host_copy(scope, self->component_of, parent, self->vertices, sizeof(int32_t));
	scope->close_scope(scope);
}

static void
add_description(Coordinator *self, RemoteShard *shard)
{
	const double *head = shard->reply.items;
	const double *body = head + DESCRIBED_COUNT;

	shard->size = (HypergraphSize){(int64_t) clamped(head[DESCRIBED_EDGES], 0, LARGEST_COUNT),
								   (int64_t) clamped(head[DESCRIBED_INCIDENCES], 0, LARGEST_COUNT)};
	self->size.edges += shard->size.edges;
	self->size.incidences += shard->size.incidences;
	self->pairs += head[DESCRIBED_PAIRS];
	self->traits.directed |= head[DESCRIBED_DIRECTED] != 0;
	self->traits.asymmetric |= head[DESCRIBED_ASYMMETRIC] != 0;
	for (int64_t i = 0; i < shard->vertices; i++)
	{
		self->degree[shard->vertex[i]] += larger(body[3 * i], 0);
		self->target_weight[shard->vertex[i]] += larger(body[3 * i + 1], 0);
		poll_at(self->host, i);
	}
}

Hypergraph
coordinator_graph(Coordinator *self, int32_t vertices)
{
	static const CutCost unused = {.kind = &hyperedge_kind};

	self->vertices = vertices;
	self->degree = NEW_ZEROED(self->host, double, vertices);
	self->target_weight = NEW_ZEROED(self->host, double, vertices);
	coordinator_ask(self, SHARD_DESCRIBE, NULL);
	for (int s = 0; s < self->count; s++)
		add_description(self, &self->shards[s]);
	join_components(self);
	return (Hypergraph){
		.vertices = vertices,
		.start = NEW_ZEROED(self->host, int64_t, 1),
		.costs = &unused,
		.coordinator = self,
	};
}

/* Each shard floods its own edges, until none adds a vertex. */
void
coordinator_reach(Coordinator *self, Host *host, int32_t *class_of)
{
	double *sent = NEW_ARRAY(host, double, self->vertices);

	for (bool grew = true; grew;)
	{
		double last_class = -1; /* a reply beyond this names no class */

		grew = false;
		for (int32_t v = 0; v < self->vertices; v++)
		{
			sent[v] = class_of[v];
			last_class = larger(last_class, sent[v]);
			poll_at(host, v);
		}
		coordinator_ask(self, SHARD_REACH, sent);
		for (const RemoteShard *shard = self->shards; shard < self->shards + self->count; shard++)
		{
			for (int32_t i = 0; i < shard->vertices; i++)
			{
				int32_t *known = &class_of[shard->vertex[i]];

				if (*known < 0 && shard->reply.items[i] >= 0 && shard->reply.items[i] <= last_class)
				{
					*known = (int32_t) shard->reply.items[i];
					grew = true;
				}
				poll_at(host, i);
			}
		}
	}
	host_release(host, sent);
}
