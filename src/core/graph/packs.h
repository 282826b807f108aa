/*
 * packs.h
 *	  Hyperedges laid out for the vector kernels.
 *
 * A pack is a table of slots, with one column per vector lane.  A narrow pack holds one small
 * edge in each column, so a kernel projects them all at once without ever looking across lanes.
 * A wide pack spreads one large edge over all its columns.
 */
#ifndef QDSFM_PACKS_H
#define QDSFM_PACKS_H

#include "core/graph/hypergraph.h"

/*
 * A slot's code is its member's role, or 0 for padding, plus SLOT_COPY for each edge of the pack
 * that holds the same vertex.  Edges that move a vertex at the same moment must each treat it as
 * that many times lighter, or together they would overshoot.
 */
#define SLOT_COPY_SHIFT 2
#define SLOT_COPY (1 << SLOT_COPY_SHIFT)

#define MAX_LANES 8

/* Larger edges get a pack each.  Up to this size, a narrow pack's scratch rows fit in L1 cache. */
#define LARGEST_NARROW 64

/* Kernels prefetch this many slots ahead, so "member" has as many entries past its end. */
#define LOOKAHEAD_SLOTS 96

typedef struct Pack
{
	int64_t first_slot;
	int32_t rows;
	bool wide;
	bool linear;
	bool directed; /* set only if it is wide */
} Pack;

typedef struct PackedEdges
{
	/* The arguments of pack_edges(). */
	bool enabled;
	int lanes;
	int64_t seed;

	int32_t edges;
	int32_t count; /* of packs */
	int64_t slots;
	Pack *packs; /* the narrow ones, then the wide, and one more to mark the end */

	/*
	 * An epoch shuffles runs of packs, rather than packs, so that memory is read in stretches and
	 * loops keep their lengths for a while.  Run r is from pack run_start[r] to run_start[r + 1].
	 */
	int32_t runs;
	int32_t *run_start;

	/* Per slot, row by row.  Padding repeats a real member, so it is safe to load. */
	int32_t *member;
	uint8_t *code;

	/* Per pack and lane; NULL if all are 1. */
	double *weight;

	/* The edges, in the order in which the packs hold them. */
	int32_t *order;

	/* The edges that are in no pack, and their numbers in the whole hypergraph. */
	Hypergraph others;
	const int32_t *other_edges;
} PackedEdges;

/* Pack the ordinary hyperedges, in an order that the seed picks.  Unless enabled, pack none. */
extern PackedEdges pack_edges(Host *host, const Hypergraph *graph, bool enabled, int lanes,
							  int64_t seed);

/* Copy a number per slot into an array that is indexed like graph->members. */
extern void unpack_slots(Host *host, const PackedEdges *packed, const Hypergraph *graph,
						 const double *by_slot, double *by_member);

#endif
