/*
 * chains.h
 *	  A shortest chain of edges to every vertex, from the nearest of some seeds.
 */
#ifndef QDSFM_CHAINS_H
#define QDSFM_CHAINS_H

#include "core/tasks/paths/lengths.h"

/* Only chains within both limits count. */
typedef struct ChainRules
{
	LengthKind length;
	int64_t max_hops;
	double max_distance; /* may be infinite */
	bool is_small;		 /* so that an index of the graph costs nothing that matters */
} ChainRules;

/* A chain, known by its last step. */
typedef struct Chain
{
	double distance; /* infinite if there is no chain */
	int32_t hops;	 /* if there are none, "previous" and "edge" are -1 */
	int32_t seed;
	int32_t previous;
	int32_t edge;
} Chain;

/* A chain that a shorter one with more hops has replaced.  Other chains may still begin with it. */
typedef struct EarlierChain
{
	Chain chain;
	int64_t earlier;
} EarlierChain;

typedef struct Chains
{
	Chain *to; /* per vertex */

	/* Only if max_hops has mattered: each vertex's list of replaced chains, the latest first. */
	int64_t *earlier;
	VECTOR(EarlierChain) replaced;
} Chains;

/* Of equal chains, the one with fewer hops wins, then the least previous vertex, then edge. */
extern Chains find_chains(Host *host, const Hypergraph *graph, const bool *is_seed,
						  ChainRules rules);

/* The chain without its last step.  It must have one. */
extern const Chain *chain_before(const Chains *chains, const Chain *chain);

#endif
