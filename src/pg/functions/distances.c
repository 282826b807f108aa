/*
 * distances.c
 *	  qdsfm_distances(): how far each vertex is from the nearest seed, and the last step there.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/seed_chains.h"

/* How many times as many vertices a hop reaches, and how many hops an unknown limit allows. */
#define USUAL_GROWTH 15
#define USUAL_HOPS 2

static double
estimate_rows(const PlannedCall *call)
{
	bool is_near = planned_option(call, "local", false) != 0 ||
				   !isnan(planned_option(call, "max_distance", NAN));
	double hops = planned_option(call, "max_hops", is_near ? USUAL_HOPS : INFINITY);

	return planned_vertices_up_to(
		call, planned_rows_or_one(call, "seeds") *
				  pow(USUAL_GROWTH, fmin(hops, is_near ? 2 * USUAL_HOPS : INFINITY)));
}

SQL_FUNCTION(qdsfm_distances) = {
	.name = "qdsfm_distances",
	.inputs = {"edges", "seeds"},
	.options = {CHAIN_OPTIONS},
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, INT4OID, TEXTOID, TEXTOID},
	.rows = estimate_rows,
};

Datum
qdsfm_distances(PG_FUNCTION_ARGS)
{
	SeedChains *search = seed_chains_begin(fcinfo, &qdsfm_distances_descriptor);
	Call *call = search->request->call;

	seed_chains_find(search, NULL);
	for (int32 v = 0; v < search->loaded->graph->vertices; poll_at(call->host, v++))
	{
		const Chain *chain = &search->chains.to[v];
		bool is_seed = chain->hops == 0;

		if (isinf(chain->distance))
			continue;
		RETURN_ROW(call, CELL(vertex_text(search->loaded, v)),
				   CELL(vertex_text(search->loaded, chain->seed)), FLOAT_CELL(chain->distance),
				   INT_CELL(chain->hops),
				   NULL_IF(is_seed, CELL(vertex_text(search->loaded, chain->previous))),
				   NULL_IF(is_seed, CELL(seed_chains_edge_text(search, chain))));
	}
	return seed_chains_end(search);
}
