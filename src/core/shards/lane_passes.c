/*
 * lane_passes.c
 *	  The passes over the edges that a blend's evidence needs, on both sides of the messages.
 *
 * Neither side trusts the other's numbers, and so brings them within bounds as it reads them.
 */
#include "core/shards/lane_passes.h"

#include "core/learn/candidates/class_sums.h"
#include "core/learn/candidates/hearing.h"
#include "core/shards/coordinator.h"
#include "core/solve/lanes/lane_kernel.h"

#define WITH_CLASSES (INT64_C(2) * LANE_COUNT)

/* A request and a reply, and both again as text. */
#define MESSAGE_BYTES_PER_VERTEX (6 * WITH_CLASSES * (int64_t) sizeof(double))

/* With more, that text would pass a gigabyte. */
#define MOST_VERTICES 4000000

static inline void
write_lanes(double *message, const float *number, double unit, const int32_t *class_id)
{
	for (int lane = 0; lane < LANE_COUNT; lane++)
		message[lane] = unit * number[lane];
	for (int lane = 0; class_id != NULL && lane < LANE_COUNT; lane++)
		message[LANE_COUNT + lane] = class_id[lane];
}

/* Returns one more than the highest of them. */
static inline int32_t
read_classes(const double *message, int32_t most_classes, int32_t *class_id)
{
	int32_t classes = 0;

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		class_id[lane] = (int32_t) clamped(message[LANE_COUNT + lane], 0, most_classes - 1);
		classes = (int32_t) larger_count(classes, class_id[lane] + 1);
	}
	return classes;
}

static inline int32_t
read_votes(const double *message, double unit, int32_t most_classes, Votes *votes)
{
	for (int lane = 0; lane < LANE_COUNT; lane++)
		votes->amount[lane] = to_lane(larger(message[lane] / unit, 0));
	return read_classes(message, most_classes, votes->class_id);
}

void
sum_edges_by_shards(const Graph *graph, const ClassList *candidates, float factor, EdgeSum kind,
					LanePair *vertices)
{
	Host *host = graph->host;
	ShardOperation operation = (candidates != NULL ? SHARD_SUM_BY_CLASS : SHARD_SUM_EDGES) + kind;
	int64_t width = message_shape(operation).request_width;
	int64_t count = (int64_t) graph->vertices * LANE_COUNT;
	double *request = NEW_ARRAY(host, double, width * graph->vertices);
	double *sums = NEW_ZEROED(host, double, count);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		write_lanes(request + v * width, &LANE(vertices[v].given, 0), 1,
					candidates != NULL ? candidates[v].class_id : NULL);
	coordinator_gather(coordinator_of(graph), operation, request, NULL, sums);
	for (int64_t i = 0; i < count; poll_at(host, i++))
		LANE(vertices[i / LANE_COUNT].sum, i % LANE_COUNT) +=
			factor * to_lane(sums[i] / graph->strips.unit);
	host_release(host, sums);
	host_release(host, request);
}

static int64_t
bytes_in_shard(const Graph *graph)
{
	return strips_estimate_bytes(graph->size.edges, graph->size.incidences) +
		   hearing_estimate_bytes(graph, 0, 1) +
		   (MESSAGE_BYTES_PER_VERTEX + (int64_t) sizeof(Votes)) * graph->vertices;
}

int64_t
lane_pass_estimate_bytes(const Graph *graph)
{
	const Coordinator *coordinator = coordinator_of(graph);
	int64_t bytes = 2 * WITH_CLASSES * (int64_t) sizeof(double) * graph->vertices;

	for (const ShardEntry *shard = coordinator->shards;
		 shard < coordinator->shards + coordinator->count; shard++)
		bytes +=
			MESSAGE_BYTES_PER_VERTEX * shard->vertices +
			(shard->is_here ? bytes_in_shard(&(Graph){.vertices = shard->vertices, shard->size})
							: 0);
	return bytes;
}

bool
has_room_for_lane_passes(Host *host, const Graph *graph)
{
	return graph->vertices <= MOST_VERTICES && (size_t) bytes_in_shard(graph) <= host->room(host);
}

void
sum_edges_in_shard(Host *scope, Graph *graph, SimdLevel simd, ShardOperation operation,
				   const double *request, double *reply)
{
	const EdgeStrips *edges = graph_strips(graph);
	EdgeSum kind = (EdgeSum) ((operation - SHARD_SUM_EDGES) % EDGE_SUMS);
	bool by_class = operation >= SHARD_SUM_BY_CLASS;
	LanePair *pairs = NEW_ZEROED(scope, LanePair, graph->vertices);
	ClassList *candidates = NEW_ARRAY(scope, ClassList, by_class ? graph->vertices : 0);
	int64_t classes = 0;

	for (int32_t v = 0; v < graph->vertices; poll_at(scope, v++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(pairs[v].given, lane) = (float) clamped(request[lane], -FLT_MAX, FLT_MAX);
		if (by_class)
			classes = larger_count(
				classes, read_classes(request, MOST_CLASSES_IN_SHARDS, candidates[v].class_id));
		request += message_shape(operation).request_width;
	}
	if (by_class)
		sum_edges_by_class((ClassSums){scope, candidates, NEW_ZEROED(scope, float, classes), pairs},
						   edges, 1, kind);
	else
		choose_lane_kernel(simd)->add_edge_sums(scope, edges, 1, kind, pairs);
	for (int64_t v = 0; v < graph->vertices; poll_at(scope, v++))
		write_lanes(reply + v * LANE_COUNT, &LANE(pairs[v].sum, 0), edges->unit, NULL);
}

/* Each shard names only its best few classes, so these are not always the best of all. */
void
hear_votes_by_shards(const Graph *graph, int32_t classes, Votes *of_vertex)
{
	Coordinator *coordinator = coordinator_of(graph);
	Host *scope = graph->host->open_scope(graph->host);
	double *request = NEW_ARRAY(scope, double, WITH_CLASSES * graph->vertices);
	Ballot ballot = ballot_create(scope, classes);

	for (int32_t v = 0; v < graph->vertices; poll_at(scope, v++))
		write_lanes(request + v * WITH_CLASSES, of_vertex[v].amount, 1, of_vertex[v].class_id);
	coordinator_ask(coordinator, SHARD_HEAR_VOTES, request);
	host_clear(scope, of_vertex, graph->vertices, sizeof(Votes));
	for (const ShardEntry *shard = coordinator->shards;
		 shard < coordinator->shards + coordinator->count; shard++)
	{
		for (int32_t i = 0; i < shard->vertices; poll_at(scope, i++))
		{
			Votes heard;

			read_votes(shard->reply.items + i * WITH_CLASSES, graph->strips.unit, classes, &heard);
			ballot_add_votes(&ballot, &heard, 1);
			ballot_add_votes(&ballot, &of_vertex[shard->vertex[i]], 1);
			of_vertex[shard->vertex[i]] = ballot_take(scope, &ballot);
		}
	}
	scope->close_scope(scope);
}

void
hear_votes_in_shard(Host *scope, Graph *graph, const double *request, double *reply)
{
	double unit = graph_strips(graph)->unit;
	Votes *votes = NEW_ALIGNED(scope, Votes, graph->vertices);
	int64_t classes = 0;

	for (int32_t v = 0; v < graph->vertices; poll_at(scope, v++))
		classes = larger_count(
			classes, read_votes(request + v * WITH_CLASSES, 1, MOST_CLASSES_IN_SHARDS, &votes[v]));
	hearing_run(hearing_create(scope, graph, (int32_t) classes, NULL, 1), votes, NULL);
	for (int32_t v = 0; v < graph->vertices; poll_at(scope, v++))
		write_lanes(reply + v * WITH_CLASSES, votes[v].amount, unit, votes[v].class_id);
}
