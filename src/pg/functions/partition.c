/*
 * partition.c
 *	  qdsfm_partition(): divide the vertices into parts, without seeds.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/partition.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

static const OptionSpec partition_options[] = {
	{"starts", OPTION_INTEGER, offsetof(PartitionSettings, starts), .min = 1, .max = 1000},
	{"min_share", OPTION_NUMBER, offsetof(PartitionSettings, min_share), .min = 0, .max = 1},
	{"coarsen", OPTION_BOOL, .offset = offsetof(PartitionSettings, coarsen)},
	{NULL},
};

SQL_FUNCTION(qdsfm_partition) = {
	.name = "qdsfm_partition",
	.inputs = {"edges"},
	.options = {edge_option_specs, solver_option_specs, partition_options},
	.columns = {TEXTOID, INT4OID},
};

Datum
qdsfm_partition(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_partition_descriptor);
	PartitionSettings settings = DEFAULT_PARTITION_SETTINGS;
	int32 parts = DatumGetInt32(call_argument(request->call, 1, "parts"));

	if (parts < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"parts\": %d", parts),
				errhint("Valid values are from 1 to the number of vertices."));
	request->solver.tolerance = DEFAULT_PARTITION_TOLERANCE;
	call_bind_options(request->call, partition_options, &settings);
	request_read_options(request);

	LoadedGraph *loaded = source_load(request);
	Report *report = report_begin(request->call, &request->solver, loaded->graph);
	int32 vertices = loaded->graph->vertices;

	if (parts > vertices && vertices > 0)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid value for \"parts\": %d", parts),
			errhint("Valid values are from 1 to the number of vertices, which is %d.", vertices));
	tell_of_ignored_direction(request->call, loaded->graph);

	Partition partition = partition_vertices(request->host, loaded->graph, Min(parts, vertices),
											 &settings, &request->solver, &report->log);

	report_solved(report, partition.outcome);
	for (int32 v = 0; v < vertices; v++)
	{
		call_begin_row(request->call);

		Datum values[] = {vertex_text(loaded, v), Int32GetDatum(partition.part_of[v] + 1)};

		call_end_row(request->call, values, NULL, lengthof(values));
	}
	return report_end(report, options_write(request->call->options));
}
