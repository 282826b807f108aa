/*
 * partition.c
 *	  qdsfm_partition(): divide the vertices into parts, without seeds.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/partition.h"
#include "pg/functions/common/previous_groups.h"
#include "pg/functions/common/row_estimates.h"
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
	.options = {edge_option_specs, solver_option_specs, partition_options, previous_option},
	.columns = {TEXTOID, INT4OID},
	.rows = planned_vertices,
};

/* A part that carries on a previous one has its number.  The others take the least unused ones. */
static int32 *
number_parts(Host *host, int32 vertices, int32 parts, int32 *part_of, PreviousGroups previous)
{
	Components groups = {parts, part_of, NEW_ZEROED(host, int32, parts)};
	bool *used = NEW_ZEROED(host, bool, (int64) parts + 1);

	for (int32 v = 0; v < vertices; poll_at(host, v++))
		groups.size[part_of[v]]++;

	int32 *number = match_previous(host, vertices, groups, previous.groups);

	for (int32 p = 0; p < parts; poll_at(host, p++))
	{
		if (number[p] == NOT_PREVIOUS)
			continue;
		number[p] = previous.number[number[p]];
		if (number[p] <= parts)
			used[number[p]] = true;
	}
	for (int32 p = 0, next = 1; p < parts; poll_at(host, p++))
	{
		if (number[p] != NOT_PREVIOUS)
			continue;
		while (used[next])
			poll_at(host, next++);
		number[p] = next++;
	}
	return number;
}

Datum
qdsfm_partition(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_partition_descriptor);
	PartitionSettings settings = DEFAULT_PARTITION_SETTINGS;
	int32 parts = DatumGetInt32(call_argument(request->call, 1, "parts"));
	char *previous_input = NULL;

	if (parts < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for \"parts\": %d", parts),
				errhint("Valid values are from 1 to the number of vertices."));
	request->solver.tolerance = DEFAULT_PARTITION_TOLERANCE;
	call_bind_options(request->call, partition_options, &settings);
	call_bind_options(request->call, previous_option, &previous_input);
	request_read_options(request);

	LoadedGraph *loaded = source_load(request);
	PreviousGroups previous = previous_groups_read(request->host, previous_input, loaded);
	Report *report = report_begin(request->call, &request->solver, loaded->graph);
	int32 vertices = loaded->graph->vertices;

	if (parts > vertices && vertices > 0)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid value for \"parts\": %d", parts),
			errhint("Valid values are from 1 to the number of vertices, which is %d.", vertices));
	parts = Min(parts, vertices);
	tell_of_ignored_direction(request->call, loaded->graph);

	Partition partition = partition_vertices(request->host, loaded->graph, parts, previous.groups,
											 &settings, &request->solver, &report->log);
	const int32 *number = number_parts(request->host, vertices, parts, partition.part_of, previous);

	report_solved(report, partition.outcome);
	for (int32 v = 0; v < vertices; v++)
		RETURN_ROW(request->call, CELL(vertex_text(loaded, v)),
				   INT_CELL(number[partition.part_of[v]]));
	return report_end(report, options_write(request->call->options));
}
