/*
 * seed_chains.c
 *	  The inputs, the search and the names of edges in qdsfm_distances() and qdsfm_paths().
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "pg/functions/common/ranking.h"
#include "pg/functions/common/seed_chains.h"
#include "pg/source/local/local_chains.h"
#include "pg/source/source.h"

/* An edge may be named in a row for each of its members, so its name cannot list any number. */
#define MOST_MEMBERS_IN_NAME 100

#define SMALL_GRAPH 100000

const OptionSpec chain_limit_options[] = {
	{"max_hops", OPTION_INTEGER, offsetof(ChainRules, max_hops), .min = 0, .max = MAX_IDS},
	{"max_distance", OPTION_NUMBER, offsetof(ChainRules, max_distance), .min = 0, .max = DBL_MAX},
	{NULL},
};

SeedChains *
seed_chains_begin(FunctionCallInfo fcinfo, const Descriptor *function)
{
	Request *request = request_begin(fcinfo, function);
	SeedChains *self = palloc(sizeof(SeedChains));

	*self = (SeedChains){request, .rules = {LENGTH_STRENGTH, MAX_IDS, .max_distance = NAN}};
	bind_step_options(request, &self->rules.length);
	call_bind_options(request->call, chain_limit_options, &self->rules);
	request_read_options(request);
	self->seeds = ranking_read_seeds(request);
	return self;
}

/* The seeds of qdsfm_pagerank() may be passed as they are, but their weights cannot count. */
static void
tell_of_unequal_seeds(Host *host, const VertexRows *seeds)
{
	double least = INFINITY;
	double most = 0;

	for (int64 i = 0; i < seeds->vertex.count; poll_at(host, i++))
	{
		double weight = seeds->numbers[0].items[i];

		least = weight > 0 ? smaller(least, weight) : least;
		most = larger(most, weight);
	}
	if (least < most)
		ereport(NOTICE, errmsg("the weights in argument \"seeds\" do not change distances"),
				errdetail("A weight matters only if it is 0, which leaves that seed out."));
}

void
seed_chains_find(SeedChains *self, VertexRows *subjects)
{
	Request *request = self->request;
	ChainRules rules = self->rules;

	rules.max_distance = isnan(rules.max_distance) ? INFINITY : rules.max_distance;

	LoadedGraph *loaded = self->loaded =
		request->local ? load_near_chains(request, self->seeds, subjects, rules)
					   : source_load(request);
	bool *is_seed = NEW_ZEROED(request->host, bool, loaded->graph->vertices);
	int32 first_seed;

	self->report = report_begin_without_solver(request->call, "shortest_chains", loaded->graph);
	warn_of_absent(loaded, self->seeds);
	tell_of_unequal_seeds(request->host, self->seeds);
	tell_of_ignored_costs(request->call, loaded->graph);
	tell_of_odd_lengths(loaded, rules.length);
	vertex_rows_mark(request->host, self->seeds, true, is_seed, &first_seed);
	rules.is_small = request->local && loaded->graph->size.incidences < SMALL_GRAPH;
	self->chains = find_chains(request->host, loaded->hypergraph, is_seed, rules);
	report_solved(self->report, (Outcome){.objective = NAN});
}

Datum
seed_chains_edge_text(SeedChains *self, const Chain *chain)
{
	const LoadedGraph *loaded = self->loaded;
	bool is_long = loaded->edge_ids == NULL &&
				   hypergraph_term(loaded->hypergraph, chain->edge).size > MOST_MEMBERS_IN_NAME;

	self->cut_a_name |= is_long;
	return CStringGetTextDatum(is_long ? edge_name_in_message(loaded, chain->edge)
									   : edge_name(loaded, chain->edge));
}

Datum
seed_chains_end(SeedChains *self)
{
	if (self->cut_a_name)
		ereport(NOTICE,
				errmsg("edges of over %d members are named by their first members only",
					   MOST_MEMBERS_IN_NAME),
				errhint("To tell them apart, give the edges a column \"edge\"."));
	return report_end(self->report, options_write(self->request->call->options));
}
