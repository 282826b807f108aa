/*
 * partition.c
 *	  qdsfm_partition(): divide the vertices into parts, without seeds.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/partition.h"
#include "pg/input/request.h"

static const OptionSpec partition_options[] = {
	{"starts", OPTION_INTEGER, offsetof(PartitionSettings, starts), .min = 1, .max = 1000},
	{"min_share", OPTION_NUMBER, offsetof(PartitionSettings, min_share), .min = 0, .max = 1},
	{NULL},
};

SQL_FUNCTION(qdsfm_partition);

Datum
qdsfm_partition(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin(fcinfo, "qdsfm_partition");
	PartitionSettings settings = DEFAULT_PARTITION_SETTINGS;
	int32 parts = DatumGetInt32(call_argument(analysis->call, 1, "parts"));

	if (parts < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"parts\": %d", parts),
				errhint("Valid values are from 1 to the number of vertices."));
	analysis->solver.tolerance = DEFAULT_PARTITION_TOLERANCE;
	analysis_add_options(analysis, partition_options, &settings);
	analysis_read_options(analysis);
	analysis_load_edges(analysis);

	int32 vertices = analysis->graph->vertices;

	if (parts > vertices && vertices > 0)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid value for \"parts\": %d", parts),
			errhint("Valid values are from 1 to the number of vertices, which is %d.", vertices));

	int32 *part_of = partition_vertices(analysis->host, analysis->graph, Min(parts, vertices),
										&settings, &analysis->solver, &analysis->log);

	analysis_solved(analysis);
	for (int32 v = 0; v < vertices; v++)
	{
		call_begin_row(analysis->call);

		Datum values[] = {analysis_vertex(analysis, v), Int32GetDatum(part_of[v] + 1)};

		call_end_row(analysis->call, values, NULL, lengthof(values));
	}
	return analysis_end(analysis);
}
