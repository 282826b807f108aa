/*
 * fringes.c
 *	  Keep the members near the two ends of each large edge, so that epochs need read no others.
 *
 * Projecting an edge's fringe is a step of descent in which its other members keep a flow of
 * zero.  So the flows stay feasible, and a poor list can cost time but never accuracy: a gap check
 * finds each edge's ends among all its members.  A list that misses an end is then made again.  If
 * none does, the gap is the same as if the other members did not exist, and descent can close it.
 */
#include "core/solve/methods/fringes.h"

#include "core/base/numbers.h"

/* A member is near an end if it is within this share of the distance between the ends. */
#define NEARNESS 0.125

/* A list may have one row for so many of its pack's.  If it needs more, the pack is taken whole. */
#define SHORTNESS 8

/* After so many tries at a list in one solve, its ends have proved too crowded or too restless. */
#define MOST_TRIES 3

/* A listed slot takes 17 bytes, and the rest is for the list itself and for padding. */
#define BYTES_PER_INCIDENCE 3

int64_t
fringes_estimate_bytes(const SolverSettings *settings, const Graph *graph)
{
	if (settings->whole_epochs || graph->hypergraph == NULL ||
		graph->hypergraph->largest_edge <= LARGEST_NARROW)
		return 0;

	/* Each member of a large edge is in more than LARGEST_NARROW pairs. */
	return BYTES_PER_INCIDENCE *
		   (int64_t) smaller((double) graph->size.incidences, graph->size.pairs / LARGEST_NARROW);
}

static inline int32_t
most_members(const PackedEdges *packed, int32_t pack)
{
	return packed->packs[pack].rows / SHORTNESS * packed->lanes;
}

Fringes
fringes_create(const MethodContext *context, const PackedEdges *packed)
{
	Host *host = context->host;
	Fringes self = {.first_pack = packed->count};
	int64_t slots = 0;

	for (; self.first_pack > 0 && packed->packs[self.first_pack - 1].wide; self.first_pack--)
		poll_at(host, self.count++);
	if (self.count == 0)
		return self;

	self.lists = NEW_ARRAY(host, Fringe, self.count);
	for (int32_t i = 0; i < self.count; poll_at(host, i++))
	{
		self.lists[i] = (Fringe){.first = slots};
		slots += most_members(packed, self.first_pack + i);
	}
	self.slot = NEW_ARRAY(host, int32_t, slots);
	self.member = NEW_ARRAY(host, int32_t, slots);
	self.code = NEW_ARRAY(host, uint8_t, slots);
	self.flow = NEW_ALIGNED(host, double, slots);
	return self;
}

void
fringe_save_flows(const KernelState *state, int32_t pack)
{
	const Fringes *self = &state->fringes;
	const Fringe *list = fringe_of(state, pack);
	double *flow = state->flow + state->edges->packs[pack].first_slot;

	for (int64_t i = list->first; i < list->first + list->count; poll_at(state->host, i++))
		flow[self->slot[i]] = self->flow[i];
}

static bool
holds_both_ends(const KernelState *state, const Fringe *list, const double *x)
{
	const Fringes *self = &state->fringes;
	int held = 0;

	for (int64_t i = list->first; i < list->first + list->count; poll_at(state->host, i++))
		held |= self->code[i] & ends_reached(list->ends, x[self->member[i]]);
	return held == ROLE_BOTH;
}

static void
make_list(const Kernel *kernel, const KernelState *state, int32_t pack, const double *x)
{
	const Fringes *self = &state->fringes;
	const PackedEdges *packed = state->edges;
	Fringe *list = fringe_of(state, pack);
	int32_t *slot = self->slot + list->first;
	double margin = NEARNESS * fabs(list->ends.top - list->ends.bottom);
	Ends near = {list->ends.top - margin, list->ends.bottom + margin};

	list->count = kernel->list_slots(state, pack, x, near, slot, most_members(packed, pack));
	for (int32_t i = 0; i < list->count || i % packed->lanes != 0; poll_at(state->host, i++))
	{
		bool padding = i >= list->count;
		int64_t from = packed->packs[pack].first_slot + slot[padding ? 0 : i];

		self->member[list->first + i] = packed->member[from];
		self->code[list->first + i] = padding ? SLOT_COPY : packed->code[from];
		self->flow[list->first + i] = padding ? 0 : state->flow[from];
	}
}

void
fringe_update(const Kernel *kernel, const KernelState *state, int32_t pack, const double *x,
			  ListingTime time)
{
	Fringe *list = fringe_of(state, pack);

	if (time == LISTING_AT_START)
		list->count = list->tries = 0;
	if (time == LISTING_BETWEEN_CHECKS && list->count == 0)
		return;
	if (time != LISTING_AFTER_CHECK)
		list->ends = kernel->find_ends(state, pack, x);
	if (holds_both_ends(state, list, x))
		return;

	fringe_save_flows(state, pack);
	list->count = 0;
	if (list->tries < MOST_TRIES)
	{
		list->tries++;
		make_list(kernel, state, pack, x);
	}
}
