/*
 * seed_chains.h
 *	  The inputs, the search and the names of edges in qdsfm_distances() and qdsfm_paths().
 */
#ifndef QDSFM_SEED_CHAINS_H
#define QDSFM_SEED_CHAINS_H

#include "core/tasks/paths/chains.h"
#include "pg/functions/common/step_options.h"
#include "pg/runtime/report.h"

typedef struct SeedChains
{
	Request *request;
	ChainRules rules;
	VertexRows *seeds;

	/* After seed_chains_find(). */
	LoadedGraph *loaded;
	Report *report;
	Chains chains;
	bool cut_a_name;
} SeedChains;

extern const OptionSpec chain_limit_options[];

#define CHAIN_OPTIONS STEP_OPTIONS, chain_limit_options, local_option

/* Begin the call, and read its options and seeds. */
extern SeedChains *seed_chains_begin(FunctionCallInfo fcinfo, const Descriptor *function);

/* Load the edges, and search.  Given subjects, only the chains to those are sure to be shortest. */
extern void seed_chains_find(SeedChains *self, VertexRows *subjects);

/* The name of a chain's last edge, as text.  It must have one. */
extern Datum seed_chains_edge_text(SeedChains *self, const Chain *chain);

extern Datum seed_chains_end(SeedChains *self);

#endif
