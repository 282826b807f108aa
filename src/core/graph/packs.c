/*
 * packs.c
 *	  Hyperedges laid out for the vector kernels.
 */
#include "core/graph/packs.h"

#include <string.h>

#include "core/base/random.h"
#include "core/graph/builder.h"

/* Edges are sorted into bins: the narrow ones by power and size, then all the wide ones. */
#define NARROW_BINS (2 * (LARGEST_NARROW + 1))
#define WIDE_BIN NARROW_BINS

/* Adjacent edges tend to share vertices.  Shuffling within windows keeps most of that locality. */
#define MIXING_WINDOW 4096

/* Runs are at most this many slots, and short enough that there are plenty to shuffle. */
#define LONGEST_RUN 4096
#define FEWEST_RUNS 256

static inline int
bin_of(const Hypergraph *graph, int32_t edge)
{
	Term term = hypergraph_term(graph, edge);

	if (term.size > LARGEST_NARROW)
		return WIDE_BIN;
	return term.size + (term.cost->linear ? LARGEST_NARROW + 1 : 0);
}

/* The edges sorted by bin, and shuffled within each narrow bin. */
static int32_t *
order_edges(Host *host, const Hypergraph *graph, const int32_t *edges, int32_t count,
			Random *random)
{
	int32_t *order = NEW_ARRAY(host, int32_t, count);
	int32_t start[WIDE_BIN + 3] = {0};

	for (int32_t i = 0; i < count; poll_at(host, i++))
		start[bin_of(graph, edges != NULL ? edges[i] : i) + 2]++;
	for (int bin = 0; bin <= WIDE_BIN; bin++)
		start[bin + 2] += start[bin + 1];
	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		int32_t e = edges != NULL ? edges[i] : i;

		order[start[bin_of(graph, e) + 1]++] = e;
	}
	for (int bin = 0; bin < NARROW_BINS; bin++)
	{
		for (int64_t first = start[bin]; first < start[bin + 1]; first += MIXING_WINDOW)
		{
			random_shuffle(host, random, order + first,
						   (int32_t) smaller_count(start[bin + 1] - first, MIXING_WINDOW));
			host->poll(host);
		}
	}
	return order;
}

/* Shape the pack that starts with these edges, and return how many of them it takes. */
static int
shape_pack(const Hypergraph *graph, const int32_t *edges, int32_t left, int lanes, Pack *pack)
{
	Term first = hypergraph_term(graph, edges[0]);
	int taken = 1;

	*pack = (Pack){.rows = first.size, .linear = first.cost->linear};
	if (first.size > LARGEST_NARROW)
	{
		pack->wide = true;
		pack->directed = term_is_directed(&first);
		pack->rows = (first.size - 1) / lanes + 1;
		return 1;
	}
	for (; taken < lanes && taken < left; taken++)
	{
		Term term = hypergraph_term(graph, edges[taken]);

		if (term.size > LARGEST_NARROW || term.cost->linear != pack->linear)
			break;
		pack->rows = term.size;
	}
	return taken;
}

static void
fill_codes(Host *host, uint8_t *code, int64_t first, int64_t end, int role)
{
	for (; first < end; first += POLL_INTERVAL)
	{
		memset(code + first, SLOT_COPY | role, smaller_count(end - first, POLL_INTERVAL));
		poll_if_long(host, end - first);
	}
}

static void
fill_wide(Host *host, PackedEdges *packed, const Pack *pack, const Term *term)
{
	int32_t *member = packed->member + pack->first_slot;
	uint8_t *code = packed->code + pack->first_slot;
	Sides sides = term->sides;

	host_copy(host, member, term->members, term->size, sizeof(int32_t));
	fill_codes(host, code, 0, sides.targets_start, ROLE_SOURCE);
	fill_codes(host, code, sides.targets_start, sides.sources_end, ROLE_BOTH);
	fill_codes(host, code, sides.sources_end, term->size, ROLE_TARGET);
	for (int32_t i = term->size; i < pack->rows * packed->lanes; i++)
	{
		member[i] = term->members[0];
		code[i] = SLOT_COPY;
	}
}

/* copies is a zeroed counter per vertex, and is left so. */
static void
fill_narrow(PackedEdges *packed, const Pack *pack, const Term *terms, int taken, uint8_t *copies)
{
	int32_t *member = packed->member + pack->first_slot;
	uint8_t *code = packed->code + pack->first_slot;
	int lanes = packed->lanes;

	for (int lane = 0; lane < taken; lane++)
	{
		for (int32_t row = 0; row < terms[lane].size; row++)
			copies[terms[lane].members[row]]++;
	}
	for (int lane = 0; lane < lanes; lane++)
	{
		int32_t size = lane < taken ? terms[lane].size : 0;

		for (int32_t row = 0; row < size; row++)
		{
			int32_t vertex = terms[lane].members[row];

			member[row * lanes + lane] = vertex;
			code[row * lanes + lane] =
				(uint8_t) (copies[vertex] * SLOT_COPY | term_role(&terms[lane], row));
		}

		/* A spare lane holds an edge of one member, which never has any flow. */
		for (int32_t row = size; row < pack->rows; row++)
		{
			member[row * lanes + lane] = terms[0].members[0];
			code[row * lanes + lane] = SLOT_COPY | (row == 0 ? ROLE_BOTH : 0);
		}
	}
	for (int32_t slot = 0; slot < pack->rows * lanes; slot++)
		copies[member[slot]] = 0;
}

static void
form_runs(Host *host, PackedEdges *packed)
{
	int64_t length = smaller_count(packed->slots / FEWEST_RUNS, LONGEST_RUN) + 1;
	int64_t end = 0;

	packed->run_start =
		NEW_ARRAY(host, int32_t, smaller_count(packed->slots / length + 1, packed->count) + 1);
	for (int32_t p = 0; p < packed->count; poll_at(host, p++))
	{
		if (packed->packs[p].first_slot >= end)
		{
			packed->run_start[packed->runs++] = p;
			end = packed->packs[p].first_slot + length;
		}
	}
	packed->run_start[packed->runs] = packed->count;
}

/* Pack the listed edges, or the first "count" edges if the list is NULL. */
static PackedEdges
pack_listed_edges(Host *host, const Hypergraph *graph, const int32_t *edges, int32_t count,
				  int lanes, Random *random)
{
	int32_t *order = order_edges(host, graph, edges, count, random);
	PackedEdges packed = {.lanes = lanes, .edges = count, .order = order};
	int64_t work = 0;

	for (int32_t next = 0; next < count; packed.count++)
	{
		Pack pack;

		next += shape_pack(graph, order + next, count - next, lanes, &pack);
		packed.slots += (int64_t) pack.rows * lanes;
		poll_after(host, &work, lanes);
	}

	uint8_t *copies = NEW_ZEROED(host, uint8_t, graph->vertices);
	Term terms[MAX_LANES] = {0};
	int64_t slot = 0;

	packed.packs = NEW_ARRAY(host, Pack, (int64_t) packed.count + 1);
	packed.member = NEW_ARRAY(host, int32_t, packed.slots + LOOKAHEAD_SLOTS);
	host_clear(host, packed.member + packed.slots, LOOKAHEAD_SLOTS, sizeof(int32_t));
	packed.code = NEW_ARRAY(host, uint8_t, packed.slots);
	if (graph->weight != NULL)
		packed.weight = NEW_ARRAY(host, double, (int64_t) packed.count *lanes);

	for (int32_t p = 0, next = 0; p < packed.count; p++)
	{
		Pack *pack = &packed.packs[p];
		int taken = shape_pack(graph, order + next, count - next, lanes, pack);

		pack->first_slot = slot;
		terms[0] = hypergraph_term(graph, order[next++]);
		for (int lane = 1; lane < taken; lane++)
			terms[lane] = hypergraph_term(graph, order[next++]);
		for (int32_t soon = next + PREFETCH_DISTANCE - taken;
			 soon < smaller_count(next + PREFETCH_DISTANCE, count); soon++)
			PREFETCH(&graph->members[graph->start[order[soon]]]);
		for (int lane = 0; packed.weight != NULL && lane < lanes; lane++)
			packed.weight[(int64_t) p * lanes + lane] = terms[lane < taken ? lane : 0].weight;
		if (pack->wide)
			fill_wide(host, &packed, pack, &terms[0]);
		else
			fill_narrow(&packed, pack, terms, taken, copies);
		slot += (int64_t) pack->rows * lanes;
		poll_after(host, &work, (int64_t) pack->rows * lanes);
	}
	packed.packs[packed.count] = (Pack){.first_slot = slot};
	form_runs(host, &packed);
	host_release(host, copies);
	return packed;
}

PackedEdges
pack_edges(Host *host, const Hypergraph *graph, bool enabled, int lanes, int64_t seed)
{
	bool all = enabled && graph->cost_of == NULL && graph->costs->kind == COST_HYPEREDGE;
	int32_t *edges = all ? NULL : NEW_ARRAY(host, int32_t, graph->edges);
	int32_t count = all ? graph->edges : 0;

	/* The list is filled from the front with edges to pack, and from the back with the others. */
	for (int32_t e = 0, first_other = graph->edges; !all && e < graph->edges; poll_at(host, e++))
	{
		if (enabled && hypergraph_term(graph, e).cost->kind == COST_HYPEREDGE)
			edges[count++] = e;
		else
			edges[--first_other] = e;
	}
	if (count == graph->edges)
	{
		host_release(host, edges);
		edges = NULL;
	}

	PackedEdges packed =
		pack_listed_edges(host, graph, edges, count, lanes, &(Random){(uint64_t) seed});

	packed.enabled = enabled;
	packed.seed = seed;
	packed.other_edges = edges != NULL ? edges + count : NULL;
	packed.others = hypergraph_select(host, graph, packed.other_edges, graph->edges - count);
	return packed;
}

void
unpack_slots(Host *host, const PackedEdges *packed, const Hypergraph *graph, const double *by_slot,
			 double *by_member)
{
	int64_t work = 0;

	for (int32_t p = 0, next = 0; p < packed->count; p++)
	{
		Pack shape;
		int taken =
			shape_pack(graph, packed->order + next, packed->edges - next, packed->lanes, &shape);
		int64_t step = shape.wide ? 1 : packed->lanes;

		for (int lane = 0; lane < taken; lane++)
		{
			Term term = hypergraph_term(graph, packed->order[next++]);

			for (int32_t i = 0; i < term.size; poll_at(host, i++))
				by_member[graph->start[term.edge] + i] =
					by_slot[packed->packs[p].first_slot + lane + i * step];
			poll_after(host, &work, term.size);
		}
	}
}
