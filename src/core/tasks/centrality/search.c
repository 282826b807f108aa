/*
 * search.c
 *	  The distances from one vertex of a network, and all the shortest chains.
 *
 * This is Dijkstra's search.  All the vertices at one distance enter their edges before any edge is
 * left, so each edge is left once, with all its nearest sources known.
 *
 * Most nodes have few arcs, and which of those are short cannot be predicted, so plain loops would
 * spend their time on misguessed branches.  Instead arcs are copied to a list, a fixed number at a
 * time, and that is sifted without a branch.
 */
#include "core/tasks/centrality/search.h"

#include <string.h>

/* The list is emptied once it holds so many. */
#define LIST_LENGTH 512

/* Arcs from nodes that are all at one distance.  Those to edges have no length. */
typedef struct ArcList
{
	NodeId from[LIST_LENGTH + ARCS_AT_ONCE];
	NodeId to[LIST_LENGTH + ARCS_AT_ONCE];
	double length[LIST_LENGTH + ARCS_AT_ONCE];
} ArcList;

typedef enum ArcKind
{
	VERTEX_TO_EDGE,
	VERTEX_TO_VERTEX,
	EDGE_TO_VERTEX
} ArcKind;

int64_t
search_bytes(const Network *network, bool with_arcs)
{
	return network->nodes * (int64_t) (sizeof(double) + sizeof(NodeId)) +
		   network->vertices * (int64_t) (3 * sizeof(Ranked)) +
		   (with_arcs ? network->incidences * (int64_t) sizeof(ShortestArc) : 0);
}

NetworkSearch *
search_create(Host *host, Host *thread_host, const Network *network, bool with_arcs)
{
	NetworkSearch *self = NEW_ALIGNED(host, NetworkSearch, 1);

	*self = (NetworkSearch){
		.host = thread_host,
		.network = network,
		.distance = NEW_ARRAY(host, double, network->nodes),
		.vertices = NEW_ARRAY(host, NodeId, network->vertices + 1),
		.edges = NEW_ARRAY(host, NodeId, network->nodes - network->vertices + 1),
		.arcs = with_arcs ? NEW_ARRAY(host, ShortestArc, network->incidences + 1) : NULL,
		.queue = {.host = thread_host},
	};
	for (NodeId n = 0; n < network->nodes; poll_at(host, n++))
		self->distance[n] = INFINITY;
	return self;
}

/*
 * Follow arcs that all arrive at one distance, which no later arc can better.  So the nodes that
 * they are first to reach need no queue, and go straight to a list.
 */
static void
reach_at_once(NetworkSearch *self, const ArcList *list, int count, double arrival, NodeId *reached,
			  int64_t *reached_count)
{
	double *distance = self->distance;
	ShortestArc *arcs = self->arcs != NULL ? self->arcs + self->arc_count : NULL;
	NodeId *next = reached + *reached_count;
	int kept[LIST_LENGTH + ARCS_AT_ONCE];
	int kept_count = 0;

	for (int i = 0; i < count; i++)
	{
		kept[kept_count] = i;
		kept_count += arrival <= distance[list->to[i]] ? 1 : 0;
	}
	for (int k = 0; k < kept_count; k++)
	{
		NodeId node = list->to[kept[k]];
		bool is_new = arrival < distance[node];

		if (arcs != NULL)
			arcs[k] = (ShortestArc){list->from[kept[k]], node, is_new};
		distance[node] = arrival;
		*next = node;
		next += is_new;
	}
	self->arc_count += kept_count;
	*reached_count = next - reached;
}

static void
reach_by_queue(NetworkSearch *self, const ArcList *list, int count, double at)
{
	double *distance = self->distance;
	int64_t arc_count = self->arc_count;
	int kept[LIST_LENGTH + ARCS_AT_ONCE];
	int kept_count = 0;
	Ranked nearer[LIST_LENGTH + ARCS_AT_ONCE];
	int nearer_count = 0;

	for (int i = 0; i < count; i++)
	{
		kept[kept_count] = i;
		kept_count += shortest_equal(at + list->length[i]) <= distance[list->to[i]] ? 1 : 0;
	}
	for (int k = 0; k < kept_count; k++)
	{
		NodeId v = list->to[kept[k]];
		double offered = after_step(at, list->length[kept[k]]);
		double known = distance[v];

		if (self->arcs != NULL)
			self->arcs[arc_count] =
				(ShortestArc){list->from[kept[k]], v, longest_equal(offered) < known};
		arc_count += shortest_equal(offered) <= known;
		distance[v] = smaller(offered, known);
		nearer[nearer_count] = (Ranked){offered, (int32_t) v};
		nearer_count += offered < known ? 1 : 0;
	}
	self->arc_count = arc_count;
	for (int n = 0; n < nearer_count; n++)
		queue_add(&self->queue, nearer[n]);
}

static inline void
empty_list(NetworkSearch *self, ArcKind kind, const ArcList *list, int count)
{
	double at = self->distance[list->from[0]];

	if (kind == VERTEX_TO_EDGE)
		reach_at_once(self, list, count, at, self->edges, &self->edge_count);
	else if (self->network->common_length > 0)
		reach_at_once(self, list, count, at + self->network->common_length, self->vertices,
					  &self->vertex_count);
	else
		reach_by_queue(self, list, count, at);
	poll_after(self->host, &self->unpolled, count);
}

/* Follow one kind of arc from the nodes nodes[first] up to nodes[end]. */
ALWAYS_INLINE void
follow_arcs(NetworkSearch *self, ArcKind kind, const NodeId *nodes, int64_t first, int64_t end)
{
	const Network *network = self->network;
	Arcs arcs = kind == VERTEX_TO_EDGE ? network->to_edges : network->to_vertices;
	bool has_lengths = network->common_length == 0;
	ArcList list;
	int count = 0;

	if (kind == VERTEX_TO_EDGE && network->nodes == network->vertices)
		return;
	for (int64_t n = first; n < end; poll_at(self->host, n++))
	{
		NodeId from = nodes[n];
		int64_t next = arcs.start[from];
		int64_t last = arcs.start[from + 1];
		double length = kind == EDGE_TO_VERTEX ? network->edge_length[from - network->vertices] : 0;

		if (end - n > PREFETCH_DISTANCE / 2)
		{
			if (kind == EDGE_TO_VERTEX)
				PREFETCH(
					&network->edge_length[nodes[n + PREFETCH_DISTANCE / 2] - network->vertices]);
			if (kind == VERTEX_TO_VERTEX && has_lengths)
				PREFETCH(&network->pair_length[arcs.start[nodes[n + PREFETCH_DISTANCE / 4]]]);
			PREFETCH(&arcs.start[nodes[n + PREFETCH_DISTANCE / 2]]);
			PREFETCH(&arcs.to[arcs.start[nodes[n + PREFETCH_DISTANCE / 4]]]);
		}
		do
		{
			memcpy(list.to + count, arcs.to + next, ARCS_AT_ONCE * sizeof(NodeId));
			for (int i = 0; i < ARCS_AT_ONCE; i++)
				list.from[count + i] = from;
			for (int i = 0; kind == EDGE_TO_VERTEX && i < ARCS_AT_ONCE; i++)
				list.length[count + i] = length;
			if (kind == VERTEX_TO_VERTEX && has_lengths)
				memcpy(list.length + count, network->pair_length + next,
					   ARCS_AT_ONCE * sizeof(double));
			count += (int) smaller_count(last - next, ARCS_AT_ONCE);
			if (count >= LIST_LENGTH)
			{
				empty_list(self, kind, &list, count);
				count = 0;
			}
		} while ((next += ARCS_AT_ONCE) < last);
	}
	if (count > 0)
		empty_list(self, kind, &list, count);
	poll_after(self->host, &self->unpolled, 1);
}

/* An entry is stale if its vertex has since come nearer.  Equal distances are made the same. */
static void
settle_nearest(NetworkSearch *self)
{
	const DistanceQueue *queue = &self->queue;
	int64_t first = self->vertex_count;
	int64_t count = first;

	for (int64_t t = 0; t < queue->taken.count; poll_at(self->host, t++))
	{
		Ranked entry = queue->taken.items[t];

		self->vertices[count] = (NodeId) entry.index;
		count += entry.value <= self->distance[entry.index];
	}
	for (int64_t i = first; i < count; poll_at(self->host, i++))
		self->distance[self->vertices[i]] = queue->nearest;
	self->vertex_count = count;
}

void
search_from(NetworkSearch *self, NodeId source, int32_t component_size)
{
	for (int64_t i = 0; i < self->vertex_count; poll_at(self->host, i++))
		self->distance[self->vertices[i]] = INFINITY;
	for (int64_t i = 0; i < self->edge_count; poll_at(self->host, i++))
		self->distance[self->edges[i]] = INFINITY;
	self->distance[source] = 0;
	self->vertices[0] = source;
	self->vertex_count = 1;
	self->edge_count = self->arc_count = 0;

	/* Once all are settled, the last ones' arcs lead to nothing new, and they may be most arcs. */
	for (int64_t first = 0; first < self->vertex_count && self->vertex_count < component_size;)
	{
		int64_t end = self->vertex_count;
		int64_t first_edge = self->edge_count;

		follow_arcs(self, VERTEX_TO_EDGE, self->vertices, first, end);
		follow_arcs(self, VERTEX_TO_VERTEX, self->vertices, first, end);
		follow_arcs(self, EDGE_TO_VERTEX, self->edges, first_edge, self->edge_count);
		while (self->vertex_count == end && queue_take_nearest(&self->queue))
			settle_nearest(self);
		first = end;
	}
	queue_clear(&self->queue);
	self->host->report(self->host, &(SolveProgress){.finished = 1});
}
