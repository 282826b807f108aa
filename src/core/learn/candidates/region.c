/*
 * region.c
 *	  The problem of one class, cut down to the vertices where it is a candidate.
 *
 * Outside the region x is held at 0, and inside it is never negative.  So an edge with a target
 * outside costs its weight times the square of its highest source, however many members it has.
 * That lets us cut a region in time that follows the edges of its own vertices.
 */
#include "core/learn/candidates/region.h"

typedef struct Cutting
{
	Host *host;
	const RegionCutter *cutter;
	const int32_t *vertex;
	int32_t count;
	Hypergraph graph;
	int64_t *next; /* per edge of the region: where its next source goes */
	int64_t unpolled;
} Cutting;

/* In the tally, for an edge whose sources need not be placed. */
#define LEAKS (-1)
#define COPIED (-2)

/* A region's vertices lie far apart, so fetch the edges of one that comes soon. */
static inline void
prefetch_edges(const Cutting *self, int32_t i)
{
	VertexEdges leaving = self->cutter->leaving;

	if (self->count - i > 4)
		PREFETCH(&leaving.edges[leaving.start[self->vertex[i + 4]]]);
}

/* Tally each edge's sources in the region, and list the edges that have any. */
static int32_t
find_edges(Cutting *self, int32_t *edges)
{
	const RegionCutter *cutter = self->cutter;
	VertexEdges leaving = cutter->leaving;
	int32_t found = 0;

	for (int32_t i = 0; i < self->count; i++)
	{
		int32_t v = self->vertex[i];

		prefetch_edges(self, i);
		for (int64_t j = leaving.start[v]; j < leaving.start[v + 1]; poll_at(self->host, j++))
		{
			edges[found] = leaving.edges[j];
			found += cutter->tally[leaving.edges[j]]++ == 0;
		}
		poll_after(self->host, &self->unpolled, 1 + leaving.start[v + 1] - leaving.start[v]);
	}
	return found;
}

static inline bool
has_all_targets(Cutting *self, const Term *term, int32_t sources)
{
	if (!term_is_directed(term))
		return sources == term->size;
	for (int32_t i = term->sides.targets_start; i < term->size; i++)
	{
		if (self->cutter->place[term->members[i]] == 0)
			return false;
		poll_after(self->host, &self->unpolled, 1);
	}
	return true;
}

/* Write an edge's members, less the sources that lie outside, and return how many there are. */
static inline int32_t
copy_members(Cutting *self, const Term *term, int32_t *members)
{
	int32_t size = 0;

	for (int32_t i = 0; i < term->size; poll_after(self->host, &self->unpolled, 1), i++)
	{
		members[size] = self->cutter->place[term->members[i]] - 1;
		size += members[size] >= 0;
	}
	return size;
}

/* Make room for an edge, and return its new entry in the tally. */
static inline int32_t
add_edge(Cutting *self, int32_t e)
{
	Hypergraph *graph = &self->graph;
	Term term = hypergraph_term(self->cutter->graph, e);
	int32_t sources = self->cutter->tally[e];
	bool is_whole = has_all_targets(self, &term, sources);
	bool is_copied = is_whole && term_is_directed(&term);
	int64_t first = graph->start[graph->edges];
	int32_t size = sources + !is_whole;

	if (!is_whole && sources == 1)
		return LEAKS;
	if (is_copied)
		size = copy_members(self, &term, graph->members + first);
	else if (!is_whole)
		graph->members[first + sources] = self->count;
	if (graph->sides != NULL)
		graph->sides[graph->edges] =
			is_copied ? (Sides){sources, size - (term.size - term.sides.targets_start)}
					  : (Sides){size, 0};
	if (graph->weight != NULL)
		graph->weight[graph->edges] = term.weight;
	graph->largest_edge = (int32_t) larger_count(graph->largest_edge, size);
	self->next[graph->edges] = first;
	graph->start[++graph->edges] = first + size;
	return is_copied ? COPIED : graph->edges - 1;
}

static void
place_sources(Cutting *self, double *leak)
{
	const RegionCutter *cutter = self->cutter;
	VertexEdges leaving = cutter->leaving;
	const double *weight = cutter->graph->weight;

	for (int32_t i = 0; i < self->count; i++)
	{
		int32_t v = self->vertex[i];

		for (int64_t j = leaving.start[v]; j < leaving.start[v + 1]; poll_at(self->host, j++))
		{
			int32_t entry = cutter->tally[leaving.edges[j]];

			if (entry >= 0)
				self->graph.members[self->next[entry]++] = i;
			leak[i] += (entry == LEAKS) * (weight != NULL ? weight[leaving.edges[j]] : 1);
		}
		poll_after(self->host, &self->unpolled, 1 + leaving.start[v + 1] - leaving.start[v]);
	}
}

Region
region_cut(Host *host, const RegionCutter *cutter, const int32_t *vertex, int32_t count)
{
	const Hypergraph *whole = cutter->graph;
	Cutting self = {host, cutter, vertex, count, .graph = {count + 1, .costs = whole->costs}};
	double *leak = NEW_ZEROED(host, double, count);
	int64_t sources = 0;
	int64_t members = 1;
	int32_t kept = 0;

	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		cutter->place[vertex[i]] = i + 1;
		sources += cutter->leaving.start[vertex[i] + 1] - cutter->leaving.start[vertex[i]];
	}

	int32_t *edges = NEW_ARRAY(host, int32_t, smaller_count(sources, whole->edges) + 1);
	int32_t found = find_edges(&self, edges);

	for (int32_t i = 0; i < found; poll_at(host, i++))
	{
		int32_t own = cutter->tally[edges[i]];
		Term term = whole->sides != NULL ? hypergraph_term(whole, edges[i]) : (Term){0};
		bool is_whole = whole->sides != NULL && has_all_targets(&self, &term, own);

		kept += is_whole || own > 1;
		members += is_whole ? own + term.size - term.sides.sources_end : (own + 1) * (own > 1);
	}
	self.graph.start = NEW_ZEROED(host, int64_t, (int64_t) kept + 1);
	self.graph.members = NEW_ARRAY(host, int32_t, members);
	self.graph.weight = whole->weight != NULL ? NEW_ARRAY(host, double, kept) : NULL;
	self.graph.sides = whole->sides != NULL ? NEW_ARRAY(host, Sides, kept) : NULL;
	self.next = NEW_ARRAY(host, int64_t, kept);
	for (int32_t i = 0; i < found; poll_at(host, i++))
	{
		bool is_alone = whole->sides == NULL && cutter->tally[edges[i]] == 1;

		PREFETCH(&whole->start[edges[smaller_count(i + PREFETCH_DISTANCE, found - 1)]]);
		cutter->tally[edges[i]] = is_alone ? LEAKS : add_edge(&self, edges[i]);
	}
	place_sources(&self, leak);
	for (int32_t i = 0; i < found; poll_at(host, i++))
		cutter->tally[edges[i]] = 0;
	for (int32_t i = 0; i < count; poll_at(host, i++))
		cutter->place[vertex[i]] = 0;
	return (Region){self.graph, leak};
}
