/*
 * nearest_labels.c
 *	  The class of the label that is fewest edges upstream of each vertex.
 *
 * A breadth-first search needs an index of each vertex's edges, and reads memory at random.  A
 * scan of the edges that are not yet crossed takes one step of it with neither.  So we scan
 * until that has cost about as much as a search, and search only if labels are still on their way.
 */
#include "core/learn/nearest_labels.h"

/* The most members to look at, as a multiple of all. */
#define SCAN_BUDGET 6

typedef struct Scanner
{
	Host *host;
	const EdgeStrips *edges;
	int32_t *nearest;
	uint8_t *is_reached; /* by an earlier scan; it is small enough to stay in the cache */
	uint16_t *left;		 /* the uncrossed edges of each strip, from its first edge's place on */
	int32_t *left_in;	 /* per strip, how many */
} Scanner;

static int32_t *
given_classes(Host *host, const Graph *graph, const Answers *labels)
{
	int32_t *class_of = NEW_ARRAY(host, int32_t, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		class_of[v] = NO_CLASS;
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		class_of[labels->vertex[i]] = labels->label[i];
	return class_of;
}

int32_t *
nearest_labels(Host *host, const Graph *graph, const Answers *labels)
{
	int32_t *nearest = given_classes(host, graph, labels);

	graph->passes->spread_marks(host, graph, nearest);
	return nearest;
}

/* Cross the strip's edges that have a reached member. */
static void
scan_strip(const Scanner *self, const Strip *strip, int32_t *left_in)
{
	const uint8_t *is_reached = self->is_reached;
	uint16_t *left = self->left + strip->first_edge;
	int32_t size = strip->size;
	int32_t kept = 0;

	for (int32_t k = 0; k < *left_in; k++)
	{
		const int32_t *member =
			self->edges->member + strip->first_member + (int64_t) left[k] * size;
		int32_t reached = 0;
		int32_t from = 0;

		for (int32_t i = 0; i < size; i++)
		{
			reached += is_reached[member[i]];
			from = is_reached[member[i]] ? member[i] : from;
		}
		left[kept] = left[k];
		kept += reached == 0;
		for (int32_t i = 0; reached > 0 && reached < size && i < size; i++)
		{
			int32_t *own = &self->nearest[member[i]];

			*own = *own == NO_CLASS ? self->nearest[from] : *own;
		}
	}
	*left_in = kept;
}

/* Returns whether any vertex is newly reached. */
static bool
note_reached(const Scanner *self)
{
	bool changed = false;

	for (int32_t v = 0; v < self->edges->vertices; poll_at(self->host, v++))
	{
		changed |= self->is_reached[v] != (self->nearest[v] != NO_CLASS);
		self->is_reached[v] = self->nearest[v] != NO_CLASS;
	}
	return changed;
}

int32_t *
scan_nearest_labels(Host *host, const Graph *graph, const Answers *labels)
{
	const EdgeStrips *edges = &graph->strips;

	if (edges->member == NULL || graph->traits.directed)
		return nearest_labels(host, graph, labels);

	int32_t *nearest = given_classes(host, graph, labels);
	Host *scope = host->open_scope(host);
	Scanner self = {scope,
					edges,
					nearest,
					NEW_ZEROED(scope, uint8_t, graph->vertices),
					NEW_ARRAY(scope, uint16_t, graph->size.edges),
					NEW_ARRAY(scope, int32_t, edges->count)};
	int64_t budget = SCAN_BUDGET * (graph->size.incidences + graph->vertices);
	int64_t work = 0;

	for (int32_t s = 0; s < edges->count; s++)
	{
		self.left_in[s] = edges->strips[s].edges;
		for (int32_t e = 0; e < self.left_in[s]; e++)
			self.left[edges->strips[s].first_edge + e] = (uint16_t) e;
		poll_after(scope, &work, self.left_in[s]);
	}
	for (; budget > 0 && note_reached(&self); budget -= graph->vertices / 4 + edges->count)
	{
		for (int32_t s = 0; s < edges->count; s++)
		{
			int64_t members = (int64_t) self.left_in[s] * edges->strips[s].size;

			scan_strip(&self, &edges->strips[s], &self.left_in[s]);
			budget -= members;
			poll_after(scope, &work, members);
		}
	}
	scope->close_scope(scope);
	if (budget <= 0)
		graph->passes->spread_marks(host, graph, nearest);
	return nearest;
}

int64_t
nearest_estimate_bytes(const Graph *graph)
{
	return INT64_C(16) * graph->vertices +
		   (graph->hypergraph != NULL ? 4 * graph->size.incidences + graph->size.edges : 0);
}
