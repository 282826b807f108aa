/*
 * paths.c
 *	  qdsfm_paths(): a shortest chain to each subject from the nearest seed, step by step.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/seed_chains.h"
#include "pg/source/source.h"

static const VertexInput subjects_input = {.argument = "subjects", .columns = "(vertex)"};

/* "vertex" is where the chain ends.  With no chain, only the subject has a value. */
static void
return_step(SeedChains *search, int32 subject, int32 vertex, const Chain *chain)
{
	Call *call = search->request->call;
	bool none = isinf(chain->distance);

	RETURN_ROW(call, CELL(vertex_text(search->loaded, subject)),
			   NULL_IF(none, CELL(vertex_text(search->loaded, chain->seed))),
			   NULL_IF(none, INT_CELL(chain->hops)),
			   NULL_IF(none, CELL(vertex_text(search->loaded, vertex))),
			   NULL_IF(chain->hops == 0, CELL(seed_chains_edge_text(search, chain))),
			   NULL_IF(none, FLOAT_CELL(chain->distance)));
}

#define USUAL_STEPS 5

static double
estimate_rows(const PlannedCall *call)
{
	return planned_rows_or_one(call, "subjects") *
		   fmin(USUAL_STEPS, 1 + planned_option(call, "max_hops", NAN));
}

SQL_FUNCTION(qdsfm_paths) = {
	.name = "qdsfm_paths",
	.inputs = {"edges", "seeds", "subjects"},
	.options = {CHAIN_OPTIONS},
	.columns = {TEXTOID, TEXTOID, INT4OID, TEXTOID, TEXTOID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_paths(PG_FUNCTION_ARGS)
{
	SeedChains *search = seed_chains_begin(fcinfo, &qdsfm_paths_descriptor);
	Host *host = search->request->host;
	VertexRows *subjects = request_read_vertices(search->request, &subjects_input);

	seed_chains_find(search, subjects);
	warn_of_absent(search->loaded, subjects);

	int32 vertices = search->loaded->graph->vertices;
	bool *is_subject = NEW_ZEROED(host, bool, vertices);
	VECTOR(Chain) steps = {0};
	int32 first_subject;

	vertex_rows_mark(host, subjects, false, is_subject, &first_subject);
	for (int32 v = 0; v < vertices; poll_at(host, v++))
	{
		if (!is_subject[v])
			continue;

		const Chain *chain = &search->chains.to[v];

		for (steps.count = 0; chain->hops > 0; chain = chain_before(&search->chains, chain))
		{
			VECTOR_PUSH(host, steps, *chain);
			poll_at(host, steps.count);
		}
		for (; steps.count > 0; chain = &steps.items[--steps.count])
			return_step(search, v, steps.items[steps.count - 1].previous, chain);
		return_step(search, v, v, chain);
	}
	return seed_chains_end(search);
}
