/*
 * search.c
 *	  The distances from one vertex of a network, and all the shortest chains.
 *
 * This is Dijkstra's search.  All the vertices at one distance enter their edges before any edge is
 * left, so each edge is left once, with all its nearest sources known.  Whether an arc is a short
 * one cannot be predicted, so the loops write in any case, and only count if it is.
 */
#include "core/tasks/centrality/search.h"

/* So many arcs are followed between two polls, and two updates of the queue. */
#define STRETCH 1024

typedef struct Candidate
{
	double distance;
	NodeId from;
	NodeId to;
} Candidate;

/* The parts of a search that its inner loops change, to be kept in registers. */
typedef struct Front
{
	double at;
	double *distance;
	ShortestArc *next_arc;
	Candidate *candidates;
	Candidate *next;
} Front;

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
		.vertices = NEW_ARRAY(host, NodeId, network->vertices),
		.edges = NEW_ARRAY(host, NodeId, network->nodes - network->vertices + 1),
		.arcs = with_arcs ? NEW_ARRAY(host, ShortestArc, network->incidences + 1) : NULL,
		.queue = {.host = thread_host},
	};
	for (NodeId n = 0; n < network->nodes; poll_at(host, n++))
		self->distance[n] = INFINITY;
	return self;
}

ALWAYS_INLINE void
admit_vertices(NetworkSearch *self, Front *front, bool with_arcs)
{
	for (const Candidate *c = front->candidates; c < front->next; c++)
	{
		double known = front->distance[c->to];

		if (with_arcs)
		{
			*front->next_arc = (ShortestArc){c->from, c->to, longest_equal(c->distance) < known};
			front->next_arc += shortest_equal(c->distance) <= known;
		}
		if (c->distance < known)
		{
			front->distance[c->to] = c->distance;
			queue_add(&self->queue, (Ranked){c->distance, (int32_t) c->to});
		}
	}
	front->next = front->candidates;
	poll_after(self->host, &self->unpolled, 1);
}

ALWAYS_INLINE void
admit_edges(NetworkSearch *self, Front *front, bool with_arcs)
{
	NodeId *next_edge = self->edges + self->edge_count;

	for (const Candidate *c = front->candidates; c < front->next; c++)
	{
		bool is_new = c->distance < front->distance[c->to];

		if (with_arcs)
			*front->next_arc++ = (ShortestArc){c->from, c->to, is_new};
		front->distance[c->to] = c->distance;
		*next_edge = c->to;
		next_edge += is_new;
	}
	self->edge_count = next_edge - self->edges;
	front->next = front->candidates;
	poll_after(self->host, &self->unpolled, 1);
}

/* Follow a node's arcs to vertices.  Their lengths are all "length", unless there are "lengths". */
ALWAYS_INLINE void
reach_vertices(NetworkSearch *self, Front *front, NodeId from, double length, const double *lengths,
			   bool with_arcs)
{
	const NodeId *to = self->network->to_vertices.to;
	int64_t end = self->network->to_vertices.start[from + 1];
	double start = front->at;
	double distance = after_step(start, length);

	for (int64_t i = self->network->to_vertices.start[from]; i < end;)
	{
		int64_t stop = smaller_count(end, i + STRETCH);

		for (self->unpolled += stop - i; i < stop; i++)
		{
			if (lengths != NULL)
				distance = after_step(start, lengths[i]);
			*front->next = (Candidate){distance, from, to[i]};
			front->next += shortest_equal(distance) <= front->distance[to[i]];
		}
		if (front->next >= front->candidates + STRETCH)
			admit_vertices(self, front, with_arcs);
	}
}

ALWAYS_INLINE void
enter_edges(NetworkSearch *self, Front *front, NodeId from, bool with_arcs)
{
	const NodeId *to = self->network->to_edges.to;
	int64_t end = self->network->to_edges.start[from + 1];
	double distance = front->at;

	for (int64_t i = self->network->to_edges.start[from]; i < end;)
	{
		int64_t stop = smaller_count(end, i + STRETCH);

		for (self->unpolled += stop - i; i < stop; i++)
		{
			*front->next = (Candidate){distance, from, to[i]};
			front->next += distance <= front->distance[to[i]];
		}
		if (front->next >= front->candidates + STRETCH)
			admit_edges(self, front, with_arcs);
	}
}

ALWAYS_INLINE void
prefetch_arcs(const Arcs *arcs, const NodeId *nodes, int64_t count)
{
	if (count <= 16)
		return;
	PREFETCH(&arcs->start[nodes[16]]);
	PREFETCH(&arcs->to[arcs->start[nodes[8]]]);
}

/* An entry is stale if its vertex has since come nearer.  Equal distances are made the same. */
static void
settle_nearest(NetworkSearch *self)
{
	const DistanceQueue *queue = &self->queue;

	for (int64_t t = 0; t < queue->taken.count; poll_at(self->host, t++))
	{
		Ranked entry = queue->taken.items[t];

		if (entry.value != self->distance[entry.index])
			continue;
		self->distance[entry.index] = queue->nearest;
		self->vertices[self->vertex_count++] = (NodeId) entry.index;
	}
}

ALWAYS_INLINE void
search(NetworkSearch *self, bool with_arcs)
{
	const Network *network = self->network;
	Candidate candidates[2 * STRETCH];
	Front front = {0, self->distance, self->arcs, candidates, candidates};

	for (int64_t v = 0, e = 0; queue_take_nearest(&self->queue);)
	{
		settle_nearest(self);
		front.at = self->queue.nearest;
		for (int64_t i = v; i < self->vertex_count; i++)
		{
			prefetch_arcs(&network->to_edges, self->vertices + i, self->vertex_count - i);
			enter_edges(self, &front, self->vertices[i], with_arcs);
		}
		admit_edges(self, &front, with_arcs);
		for (; v < self->vertex_count; v++)
		{
			prefetch_arcs(&network->to_vertices, self->vertices + v, self->vertex_count - v);
			if (network->common_length > 0)
				reach_vertices(self, &front, self->vertices[v], network->common_length, NULL,
							   with_arcs);
			else
				reach_vertices(self, &front, self->vertices[v], 0, network->pair_length, with_arcs);
		}
		for (; e < self->edge_count; e++)
		{
			prefetch_arcs(&network->to_vertices, self->edges + e, self->edge_count - e);
			if (e + 16 < self->edge_count) PREFETCH(&network->edge_length[self->edges[e+16] - network->vertices]);
			reach_vertices(self, &front, self->edges[e],
						   network->edge_length[self->edges[e] - network->vertices], NULL,
						   with_arcs);
		}
		admit_vertices(self, &front, with_arcs);
	}
	self->arc_count = with_arcs ? front.next_arc - self->arcs : 0;
}

void
search_from(NetworkSearch *self, NodeId source)
{
	for (; self->vertex_count > 0; poll_at(self->host, self->vertex_count))
		self->distance[self->vertices[--self->vertex_count]] = INFINITY;
	for (; self->edge_count > 0; poll_at(self->host, self->edge_count))
		self->distance[self->edges[--self->edge_count]] = INFINITY;
	self->distance[source] = 0;
	queue_add(&self->queue, (Ranked){0, (int32_t) source});
	if (self->arcs != NULL)
		search(self, true);
	else
		search(self, false);
}
