/*
 * shard.c
 *	  One part of a hypergraph's edges, with their flows, answering a coordinator.
 */
#include "core/shards/shard.h"

#include "core/tasks/labels/predict.h"
#include "core/solve/methods/rcd.h"

/* Requests come from outside.  No solve gets near this. */
#define LARGEST_NUMBER 1e90

struct Shard
{
	MethodContext context;
	SolverSettings settings;
	void *descent;
	Readouts *readouts;
	Message reply;
};

Shard *
shard_create(Host *host, const Hypergraph *graph, const SolverSettings *settings)
{
	Shard *self = NEW_ZEROED(host, Shard, 1);

	self->settings = *settings;
	self->context = (MethodContext){host, graph, &self->settings, .threads = 1};
	self->descent = rcd_method.create(&self->context);
	self->readouts = readouts_create(host, graph, NULL);
	rcd_forget_flows(self->descent);
	return self;
}

static void
describe(const Shard *self, Host *scope, double *head, double *body)
{
	const Hypergraph *graph = self->context.graph;
	HypergraphTraits traits = hypergraph_traits(scope, graph);
	HypergraphSize size = hypergraph_size(graph);
	const double *degree = hypergraph_degrees(scope, graph);
	int32_t *component_of = NEW_ARRAY(scope, int32_t, graph->vertices);
	int32_t *first_vertex =
		NEW_ARRAY(scope, int32_t, hypergraph_components(scope, graph, component_of));

	head[DESCRIBED_EDGES] = (double) size.edges;
	head[DESCRIBED_INCIDENCES] = (double) size.incidences;
	head[DESCRIBED_PAIRS] = hypergraph_pairs(graph);
	head[DESCRIBED_DIRECTED] = traits.directed;
	head[DESCRIBED_ASYMMETRIC] = traits.asymmetric;
	for (int32_t v = graph->vertices - 1; v >= 0; v--)
		first_vertex[component_of[v]] = v;
	for (int64_t v = 0; v < graph->vertices; v++)
	{
		body[3 * v] = degree[v];
		body[3 * v + 1] = self->readouts->target_weight[v];
		body[3 * v + 2] = first_vertex[component_of[v]];
		poll_at(scope, v);
	}
}

static bool
sweep(Shard *self, const double *given, double *head, double *body)
{
	VertexState *states = rcd_states(self->descent);
	int32_t vertices = self->context.graph->vertices;

	for (int64_t v = 0; v < vertices; v++)
	{
		states[v] = (VertexState){given[2 * v], given[2 * v + 1]};
		if (states[v].mobility < 1 / LARGEST_NUMBER)
			return false;
		poll_at(self->context.host, v);
	}
	head[0] = rcd_sweep(self->descent);
	for (int32_t v = 0; v < vertices; v++)
		body[v] = states[v].x;
	return true;
}

static void
measure(Shard *self, const double *x, double *head, double *outflow)
{
	host_clear(self->context.host, outflow, self->context.graph->vertices, sizeof(double));

	Certificate certificate = rcd_measure_at(self->descent, x, outflow);

	head[0] = certificate.objective;
	head[1] = certificate.gap;
}

static void
reach(const Shard *self, Host *scope, const double *class_of, double *body)
{
	const Hypergraph *graph = self->context.graph;
	KnownLabel *known = NEW_ARRAY(scope, KnownLabel, graph->vertices);
	Labels labels = {.items = known};

	for (int32_t v = 0; v < graph->vertices; v++)
	{
		if (class_of[v] >= 0)
			known[labels.count++] = (KnownLabel){v, (int32_t) smaller(class_of[v], INT32_MAX)};
	}

	int32_t *nearest =
		nearest_labels(scope, graph, hypergraph_vertex_edges(scope, graph, ROLE_SOURCE), &labels);

	for (int32_t v = 0; v < graph->vertices; v++)
		body[v] = nearest[v];
}

static bool
is_valid(const Shard *self, const double *request, int64_t length)
{
	if (length < 1 || !(request[0] >= 0 && request[0] < SHARD_OPERATIONS) ||
		request[0] != floor(request[0]))
		return false;
	for (int64_t i = 1; i < length; i++)
	{
		if (!(fabs(request[i]) <= LARGEST_NUMBER))
			return false;
		poll_at(self->context.host, i);
	}
	return length == 1 + (int64_t) self->context.graph->vertices *
							 message_shape((ShardOperation) request[0]).request_width;
}

/* Numbers that are each in range can still overflow together, as a large x over a tiny mobility. */
static bool
reply_is_finite(const Shard *self)
{
	for (int64_t i = 0; i < self->reply.count; i++)
	{
		if (!isfinite(self->reply.items[i]))
			return false;
		poll_at(self->context.host, i);
	}
	return true;
}

const Message *
shard_answer(Shard *self, const double *request, int64_t length)
{
	if (!is_valid(self, request, length))
		return NULL;

	Host *host = self->context.host;
	int64_t vertices = self->context.graph->vertices;
	ShardOperation operation = (ShardOperation) request[0];
	MessageShape shape = message_shape(operation);

	self->reply.count = shape.reply_head + vertices * shape.reply_width;
	VECTOR_RESERVE(host, self->reply, self->reply.count + 1);

	Host *scope = host->open_scope(host);
	double *head = self->reply.items;
	double *body = head + shape.reply_head;
	bool valid = true;

	switch (operation)
	{
		case SHARD_DESCRIBE:
			describe(self, scope, head, body);
			break;
		case SHARD_SWEEP:
			valid = sweep(self, request + 1, head, body);
			break;
		case SHARD_MEASURE:
			measure(self, request + 1, head, body);
			break;
		case SHARD_READ_OUT:
			readouts_update(self->readouts, request + 1);
			host_copy(host, body, self->readouts->sums, vertices, sizeof(EdgeScores));
			break;
		case SHARD_REACH:
			reach(self, scope, request + 1, body);
			break;
		default:
			rcd_forget_flows(self->descent);
			break;
	}
	scope->close_scope(scope);
	if (valid && reply_is_finite(self))
		return &self->reply;
	rcd_forget_flows(self->descent);
	return NULL;
}
