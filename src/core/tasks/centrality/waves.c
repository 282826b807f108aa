/*
 * waves.c
 *	  Search from many vertices at once, in a network whose steps all have one length.
 *
 * This is a breadth-first search with a bit for each source (Then and others, VLDB 2014).  The
 * searches that reach a node in the same step leave it together.
 */
#include "core/tasks/centrality/waves.h"

#include "core/base/bits.h"

#define WORDS (WAVE_SOURCES / 64)

typedef struct SourceSet
{
	uint64_t word[WORDS];
} SourceSet;

struct Wave
{
	Host *host;
	const Network *network;

	/* Per node. */
	SourceSet *arrived; /* in this step or before */
	SourceSet *known;	/* before this step */
	bool *is_touched;	/* in this step */

	/* The nodes that are touched. */
	NodeId *vertices;
	NodeId *edges;
	int64_t vertex_count;
	int64_t edge_count;

	/* The vertices that the last step brought new sources to, and those sources. */
	NodeId *front;
	SourceSet *news;

	/* The nodes that any step has touched, to be cleared for the next search. */
	NodeId *used;
	int64_t used_count;
	int64_t unpolled;
};

int64_t
wave_bytes(const Network *network)
{
	return network->nodes * (int64_t) (2 * sizeof(SourceSet) + 2 * sizeof(NodeId) + 1) +
		   network->vertices * (int64_t) (sizeof(SourceSet) + sizeof(NodeId));
}

Wave *
wave_create(Host *host, Host *thread_host, const Network *network)
{
	Wave *self = NEW_ALIGNED(host, Wave, 1);

	*self = (Wave){
		.host = thread_host,
		.network = network,
		.arrived = NEW_ALIGNED(host, SourceSet, network->nodes),
		.known = NEW_ALIGNED(host, SourceSet, network->nodes),
		.is_touched = NEW_ZEROED(host, bool, network->nodes),
		.vertices = NEW_ARRAY(host, NodeId, network->vertices + 1),
		.edges = NEW_ARRAY(host, NodeId, network->nodes - network->vertices + 1),
		.front = NEW_ARRAY(host, NodeId, network->vertices),
		.news = NEW_ALIGNED(host, SourceSet, network->vertices),
		.used = NEW_ARRAY(host, NodeId, (int64_t) network->nodes + 1),
	};
	host_clear(host, self->arrived, network->nodes, sizeof(SourceSet));
	host_clear(host, self->known, network->nodes, sizeof(SourceSet));
	return self;
}

/* Send sources along a node's arcs, and list the nodes that are newly touched. */
static inline void
send(Wave *self, const Arcs *arcs, NodeId from, SourceSet sources, NodeId *list, int64_t *count)
{
	SourceSet *arrived = self->arrived;
	bool *is_touched = self->is_touched;
	const NodeId *end = arcs->to + arcs->start[from + 1];
	NodeId *next = list + *count;

	poll_after(self->host, &self->unpolled, 1 + arcs->start[from + 1] - arcs->start[from]);
	for (const NodeId *to = arcs->to + arcs->start[from]; to < end; to++)
	{
		NodeId n = *to;

		for (int w = 0; w < WORDS; w++)
			arrived[n].word[w] |= sources.word[w];
		*next = n;
		next += !is_touched[n];
		is_touched[n] = true;
	}
	*count = next - list;
}

/* Find the sources that are new to a touched node.  Returns whether there are any. */
static inline bool
take_news(Wave *self, NodeId n, SourceSet *news)
{
	SourceSet arrived = self->arrived[n];
	SourceSet known = self->known[n];
	uint64_t any_new = 0;
	uint64_t any_known = 0;

	for (int w = 0; w < WORDS; w++)
	{
		news->word[w] = arrived.word[w] ^ known.word[w];
		any_new |= news->word[w];
		any_known |= known.word[w];
	}
	self->known[n] = arrived;
	self->is_touched[n] = false;
	self->used[self->used_count] = n;
	self->used_count += any_known == 0;
	return any_new != 0;
}

/* Turn the touched vertices into the front, and return its size. */
static int64_t
arrive(Wave *self, double nearness, double *sums)
{
	int64_t size = 0;

	for (int64_t i = 0; i < self->vertex_count; poll_at(self->host, i++))
	{
		NodeId v = self->vertices[i];
		int count = 0;

		if (!take_news(self, v, &self->news[size]))
			continue;
		for (int w = 0; w < WORDS; w++)
			count += count_bits(self->news[size].word[w]);
		sums[v] += count * nearness;
		self->front[size++] = v;
	}
	self->vertex_count = 0;
	return size;
}

static void
advance(Wave *self, int64_t front_size)
{
	const Network *network = self->network;
	SourceSet news;

	for (int64_t i = 0; i < front_size; i++)
	{
		send(self, &network->to_edges, self->front[i], self->news[i], self->edges,
			 &self->edge_count);
		send(self, &network->to_vertices, self->front[i], self->news[i], self->vertices,
			 &self->vertex_count);
	}
	for (int64_t i = 0; i < self->edge_count; poll_at(self->host, i++))
	{
		if (take_news(self, self->edges[i], &news))
			send(self, &network->to_vertices, self->edges[i], news, self->vertices,
				 &self->vertex_count);
	}
	self->edge_count = 0;
}

void
wave_add_nearness(Wave *self, const NodeId *sources, int count, double *sums)
{
	for (int s = 0; s < count; s++)
	{
		self->arrived[sources[s]].word[s / 64] = UINT64_C(1) << s % 64;
		self->vertices[self->vertex_count++] = sources[s];
	}
	for (int64_t hops = 1, size = arrive(self, 0, sums); size > 0; hops++)
	{
		advance(self, size);
		size = arrive(self, 1 / ((double) hops * self->network->common_length), sums);
	}
	for (; self->used_count > 0; poll_at(self->host, self->used_count))
	{
		NodeId n = self->used[--self->used_count];

		self->arrived[n] = self->known[n] = (SourceSet){0};
	}
	self->host->report(self->host, &(SolveProgress){.finished = count});
}
