/*
 * embed.c
 *	  qdsfm_embed(): a vector for each vertex, alike for vertices that are near.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/embed/embed.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

static const OptionSpec embed_options[] = {
	{"seed", OPTION_INTEGER, offsetof(EmbedSettings, seed), .min = -LARGEST_INTEGER,
	 .max = LARGEST_INTEGER},
	{NULL},
};

/* By id and not by number, so that a vertex starts from the same vector whatever others come. */
static uint32 *
hash_vertices(Host *host, const LoadedGraph *loaded)
{
	uint32 *hash = NEW_ARRAY(host, uint32, loaded->graph->vertices);

	for (int32 v = 0; v < loaded->graph->vertices; poll_at(host, v++))
		hash[v] = id_hash_of_text(id_map_id(loaded->vertex_ids, v));
	return hash;
}

static void
return_vectors(Call *call, const LoadedGraph *loaded, const Embedding *found, int dimensions)
{
	Datum *zeros = palloc(dimensions * sizeof(Datum));

	for (int d = 0; d < dimensions; d++)
		zeros[d] = Float4GetDatum(0);

	ArrayType *array =
		construct_array(zeros, dimensions, FLOAT4OID, sizeof(float4), true, TYPALIGN_INT);
	float4 *elements = (float4 *) ARR_DATA_PTR(array);

	for (int32 v = 0; v < loaded->graph->vertices; v++)
	{
		for (int d = 0; d < dimensions; d++)
			elements[d] = LANE(*matrix_at(found->vectors, v, d / LANE_COUNT), d % LANE_COUNT);
		RETURN_ROW(call, CELL(vertex_text(loaded, v)),
				   NULL_IF(!found->has_vector[v], CELL(PointerGetDatum(array))));
	}
}

SQL_FUNCTION(qdsfm_embed) = {
	.name = "qdsfm_embed",
	.inputs = {"edges"},
	.options = {edge_option_specs, embed_options},
	.columns = {TEXTOID, FLOAT4ARRAYOID},
	.rows = planned_vertices,
};

Datum
qdsfm_embed(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_embed_descriptor);
	Call *call = request->call;
	EmbedSettings settings = {DatumGetInt32(call_argument(call, 1, "dimensions")),
							  .simd = request->solver.simd, .threads = request->solver.threads};

	if (settings.dimensions < 1 || settings.dimensions > MOST_DIMENSIONS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"dimensions\": %d", settings.dimensions),
				errhint("Valid values are whole numbers from 1 to %d.", MOST_DIMENSIONS));
	call_bind_options(call, embed_options, &settings);
	request_read_options(request);

	LoadedGraph *loaded = source_load(request);
	Report *report = report_begin_without_solver(call, "averaging", loaded->graph);

	tell_of_ignored_direction(call, loaded->graph);
	tell_of_ignored_costs(call, loaded->graph);

	Embedding found =
		embed_vertices(call->host, loaded->graph, hash_vertices(call->host, loaded), &settings);

	report->log.epochs = found.steps;
	report_solved(report, (Outcome){.objective = NAN});
	return_vectors(call, loaded, &found, settings.dimensions);
	return report_end(report, options_write(call->options));
}
