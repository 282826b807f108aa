/*
 * shard.c
 *	  One part of a hypergraph's edges, with their flows, answering a coordinator.
 */
#include "core/shards/shard.h"

#include "core/shards/lane_passes.h"
#include "core/solve/methods/rcd.h"

/* Requests are untrusted, and refused if a number exceeds this.  No real solve gets near it. */
#define LARGEST_NUMBER 1e90

struct Shard
{
	MethodContext context;
	SolverSettings settings;
	void *rcd; /* the state of rcd_method */
	Message reply;
};

Shard *
shard_create(Host *host, Graph *graph, const SolverSettings *settings)
{
	Shard *self = NEW_ZEROED(host, Shard, 1);

	self->settings = *settings;
	self->context = (MethodContext){host, graph, &self->settings, .threads = 1};
	self->rcd = rcd_method.create(&self->context);
	rcd_forget_flows(self->rcd);
	return self;
}

static void
describe(const Shard *self, Host *scope, double *head, double *body)
{
	Graph *graph = self->context.graph;
	const double *degree = graph_degrees(graph);
	const double *clique_degree = graph_clique_degrees(graph);
	const double *target_weight = graph_target_weights(graph);
	Components components = graph_components_in(scope, graph);
	int32_t *first_vertex = NEW_ARRAY(scope, int32_t, components.count);

	head[DESCRIBED_EDGES] = (double) graph->size.edges;
	head[DESCRIBED_INCIDENCES] = (double) graph->size.incidences;
	head[DESCRIBED_PAIRS] = graph->size.pairs;
	head[DESCRIBED_DIRECTED] = graph->traits.directed;
	head[DESCRIBED_ASYMMETRIC] = graph->traits.asymmetric;
	head[DESCRIBED_CRAMPED] = !has_room_for_lane_passes(scope, graph);
	for (int32_t v = graph->vertices - 1; v >= 0; v--)
		first_vertex[components.of[v]] = v;
	for (int32_t v = 0; v < graph->vertices; poll_at(scope, v++), body += VERTEX_NUMBERS)
	{
		body[VERTEX_DEGREE] = degree[v];
		body[VERTEX_CLIQUE_DEGREE] = clique_degree[v];
		body[VERTEX_TARGET_WEIGHT] = target_weight[v];
		body[VERTEX_FIRST_IN_COMPONENT] = first_vertex[components.of[v]];
	}
}

static bool
visit_edges(Shard *self, const double *given, double *head, double *body)
{
	VertexState *states = rcd_states(self->rcd);
	int32_t vertices = self->context.graph->vertices;

	for (int64_t v = 0; v < vertices; poll_at(self->context.host, v++))
	{
		states[v] = (VertexState){given[2 * v], given[2 * v + 1]};
		if (states[v].mobility < 1 / LARGEST_NUMBER)
			return false;
	}
	head[0] = rcd_visit_edges(self->rcd);
	for (int32_t v = 0; v < vertices; v++)
		body[v] = states[v].x;
	return true;
}

static void
measure(Shard *self, const double *x, double *head, double *outflow)
{
	host_clear(self->context.host, outflow, self->context.graph->vertices, sizeof(double));

	Certificate certificate = rcd_measure_at(self->rcd, x, outflow);

	head[0] = certificate.objective;
	head[1] = certificate.gap;
}

static void
spread_marks(const Graph *graph, Host *scope, const double *given, double *body)
{
	int32_t *mark = NEW_ARRAY(scope, int32_t, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; v++)
		mark[v] = given[v] >= 0 ? (int32_t) smaller(given[v], INT32_MAX) : -1;
	graph->passes->spread_marks(scope, graph, mark);
	for (int32_t v = 0; v < graph->vertices; v++)
		body[v] = mark[v];
}

/* Is no number larger in size than the limit, and none a NaN? */
static bool
all_within(Host *host, const double *numbers, int64_t count, double limit)
{
	for (int64_t i = 0; i < count; poll_at(host, i++))
	{
		if (!(fabs(numbers[i]) <= limit))
			return false;
	}
	return true;
}

static bool
is_valid(const Shard *self, const double *request, int64_t length)
{
	if (length < 1 || !all_within(self->context.host, request, length, LARGEST_NUMBER) ||
		request[0] < 0 || request[0] >= SHARD_OPERATIONS || request[0] != floor(request[0]))
		return false;
	return length == 1 + (int64_t) self->context.graph->vertices *
							 message_shape((ShardOperation) request[0]).request_width;
}

const Message *
shard_answer(Shard *self, const double *request, int64_t length)
{
	if (!is_valid(self, request, length))
		return NULL;

	Host *host = self->context.host;
	const Graph *graph = self->context.graph;
	int64_t vertices = graph->vertices;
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
		case SHARD_VISIT_EDGES:
			valid = visit_edges(self, request + 1, head, body);
			break;
		case SHARD_MEASURE:
			measure(self, request + 1, head, body);
			break;
		case SHARD_ADD_EDGE_SCORES:
			host_clear(host, body, vertices, sizeof(EdgeScores));
			graph->passes->add_edge_scores(host, graph, request + 1, (EdgeScores *) body);
			break;
		case SHARD_SPREAD_MARKS:
			spread_marks(graph, scope, request + 1, body);
			break;
		case SHARD_START:
			rcd_forget_flows(self->rcd);
			break;
		case SHARD_HEAR_VOTES:
			hear_votes_in_shard(scope, self->context.graph, request + 1, body);
			break;
		default:
			sum_edges_in_shard(scope, self->context.graph, self->settings.simd, operation,
							   request + 1, body);
			break;
	}
	scope->close_scope(scope);

	/* Numbers in range can still overflow together, such as a large x over a tiny mobility. */
	if (valid && all_within(host, self->reply.items, self->reply.count, DBL_MAX))
		return &self->reply;
	rcd_forget_flows(self->rcd);
	return NULL;
}
