/*
 * communities.c
 *	  qdsfm_communities(): divide the vertices into groups, and find out how many.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/communities/communities.h"
#include "pg/functions/common/group_rows.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

typedef struct CommunityOptions
{
	double resolution;
	int64 seed;
} CommunityOptions;

static const OptionSpec community_options[] = {
	{"resolution", OPTION_NUMBER, offsetof(CommunityOptions, resolution), .min = 0,
	 .max = LARGEST_BETA},
	{"seed", OPTION_INTEGER, offsetof(CommunityOptions, seed), .min = -LARGEST_INTEGER,
	 .max = LARGEST_INTEGER},
	{NULL},
};

SQL_FUNCTION(qdsfm_communities) = {
	.name = "qdsfm_communities",
	.inputs = {"edges"},
	.options = {edge_option_specs, community_options, previous_option},
	.columns = {TEXTOID, INT4OID, INT4OID},
	.rows = planned_vertices,
};

Datum
qdsfm_communities(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_communities_descriptor);
	CommunityOptions options = {0};
	char *previous_input = NULL;

	call_bind_options(request->call, previous_option, &previous_input);
	call_bind_options(request->call, community_options, &options);
	call_argument(request->call, 1, "resolution");
	call_read_option_argument(request->call, 1, "resolution");
	request_read_options(request);

	LoadedGraph *loaded = source_load(request);
	PreviousGroups previous = previous_groups_read(request->host, previous_input, loaded);
	Report *report = report_begin_without_solver(request->call, "leiden", loaded->graph);
	Communities found = find_communities(request->host, loaded->hypergraph, options.resolution,
										 previous.groups, (uint64) options.seed);

	tell_of_ignored_direction(request->call, loaded->graph);
	tell_of_ignored_costs(request->call, loaded->graph);
	report_solved(report, (Outcome){.objective = found.modularity});
	return_groups(request->call, loaded, found.groups, previous);
	return report_end(report, options_write(request->call->options));
}
