/*
 * strips.c
 *	  Edges laid out for passes that keep a problem in each vector lane.
 */
#include "core/graph/strips.h"

/* Edges are sorted by size up to this one.  Each larger edge is a strip by itself. */
#define LARGEST_SORTED 64
#define BINS (LARGEST_SORTED + 2)

/* Strips have at most this many members, and fewer if that leaves too few strips to shuffle. */
#define LONGEST_STRIP 2048
#define FEWEST_STRIPS 256

/* The edges of one size. */
typedef struct Bin
{
	int64_t next_member;
	int32_t next_edge;
	int32_t edges_left; /* in its open strip */
} Bin;

static inline int
bin_of(int32_t size)
{
	return size > LARGEST_SORTED ? LARGEST_SORTED + 1 : size;
}

/* Leave each bin pointing to where its edges will go, and return where the last one ends. */
static Bin
place_bins(Host *host, const Hypergraph *graph, const bool *wanted, Bin *bins)
{
	Bin next = {0};

	for (int32_t e = 0; e < graph->edges; poll_at(host, e++))
	{
		int32_t size = (int32_t) (graph->start[e + 1] - graph->start[e]);

		if (wanted != NULL && !wanted[e])
			continue;
		bins[bin_of(size)].next_edge++;
		bins[bin_of(size)].next_member += size;
	}
	for (Bin *bin = bins; bin < bins + BINS; bin++)
	{
		Bin counts = *bin;

		*bin = next;
		next.next_edge += counts.next_edge;
		next.next_member += counts.next_member;
	}
	return next;
}

EdgeStrips
strip_edges(Host *host, const Hypergraph *graph, const bool *wanted, double unit)
{
	Bin bins[BINS] = {0};
	Bin end = place_bins(host, graph, wanted, bins);
	int64_t incidences = end.next_member;
	int64_t length = smaller_count(incidences / FEWEST_STRIPS, LONGEST_STRIP);
	EdgeStrips self = {
		.vertices = graph->vertices,
		.incidences = incidences,
		.member = NEW_ARRAY(host, int32_t, incidences + STRIP_LOOKAHEAD),
		.role = graph->sides != NULL ? NEW_ARRAY(host, uint8_t, incidences) : NULL,
		.edge = NEW_ARRAY(host, int32_t, end.next_edge),
		.weight = graph->weight != NULL ? NEW_ARRAY(host, float, end.next_edge) : NULL,
		.unit = unit,
	};
	VECTOR(Strip) strips = {0};
	int32_t open_strip[BINS] = {0};
	int64_t work = 0;

	VECTOR_RESERVE(host, strips, BINS);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		int32_t size = term.size;
		Bin *bin = &bins[bin_of(size)];

		poll_after(host, &work, size);
		if (wanted != NULL && !wanted[e])
			continue;
		if (bin->edges_left-- == 0)
		{
			open_strip[bin_of(size)] = (int32_t) strips.count;
			VECTOR_PUSH(host, strips, ((Strip){bin->next_member, bin->next_edge, 0, size}));
			bin->edges_left = size > LARGEST_SORTED ? 0 : (int32_t) (length / size);
		}
		strips.items[open_strip[bin_of(size)]].edges++;
		for (int32_t i = 0; i < size; i++)
			self.member[bin->next_member + i] = term.members[i];
		for (int32_t i = 0; self.role != NULL && i < size; i++)
			self.role[bin->next_member + i] = (uint8_t) term_role(&term, i);
		if (self.weight != NULL)
			self.weight[bin->next_edge] = strip_weight(graph->weight[e], unit);
		self.edge[bin->next_edge++] = e;
		bin->next_member += size;
	}
	host_clear(host, self.member + incidences, STRIP_LOOKAHEAD, sizeof(int32_t));
	self.count = (int32_t) strips.count;
	self.strips = strips.items;
	return self;
}

int64_t
strips_estimate_bytes(int64_t edges, int64_t incidences)
{
	int64_t strips = incidences / LARGEST_SORTED + 2 * (FEWEST_STRIPS + BINS);

	return 5 * (incidences + STRIP_LOOKAHEAD) + 8 * edges + 2 * strips * (int64_t) sizeof(Strip);
}

double
typical_size(Host *host, const double *values, int32_t count)
{
	double exponents = 0;
	int32_t positive = 0;

	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		exponents += values[i] > 0 ? ilogb(values[i]) : 0;
		positive += values[i] > 0;
	}
	return positive > 0 ? ldexp(1, (int) floor(exponents / positive)) : 1;
}
