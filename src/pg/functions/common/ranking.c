/*
 * ranking.c
 *	  The options, the seeds and the PageRank solve of the functions that start from seeds.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/ranking.h"
#include "pg/source/source.h"

static const VertexInput seeds_input = {
	.argument = "seeds",
	.columns = "(vertex) or (vertex, weight)",
	.numbers = {{"weight", 0, LARGEST_INPUT, .optional = true}},
};

const OptionSpec rank_options[] = {
	{"alpha", OPTION_NUMBER, offsetof(RankSettings, alpha), .min = 0, .max = 1, .exclusive = true},
	{"l1_error", OPTION_NUMBER, offsetof(RankSettings, l1_error), .min = 0, .max = 1},
	{"max_volume", OPTION_NUMBER, offsetof(RankSettings, max_volume), .min = SMALLEST_WEIGHT,
	 .max = LARGEST_VOLUME},
	{NULL},
};

const OptionSpec discount_option[] = {{"discount", OPTION_NUMBER, .min = 0, .max = 1}, {NULL}};

void
ranking_read_options(Request *request, RankSettings *settings)
{
	*settings = (RankSettings){DEFAULT_ALPHA, .l1_error = NAN, .max_volume = NAN};
	request->solver.tolerance = NAN;
	call_bind_options(request->call, rank_options, settings);
	call_argument(request->call, 2, "alpha");
	call_read_option_argument(request->call, 2, "alpha");
	request_read_options(request);
	settings->local = request->local;

	if (!settings->local && !isnan(settings->max_volume))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"max_volume\" needs option \"local\""),
				errhint("Set \"local\" to true, or leave \"max_volume\" out."));
	if (settings->local && request->sharded)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("options \"local\" and \"sharded\" cannot be combined"),
				errhint("Use \"local\" alone: its lookups go through foreign partitions."));
	if (settings->local)
		request_require_rcd(request, "local");
}

static double *
uniform_shares(Host *host, int32 vertices)
{
	double *share = NEW_ARRAY(host, double, vertices);

	for (int32 v = 0; v < vertices; poll_at(host, v++))
		share[v] = 1.0 / vertices;
	return share;
}

VertexRows *
ranking_read_seeds(Request *request)
{
	VertexRows *seeds = request_read_vertices(request, &seeds_input);

	for (int64 i = 0; i < seeds->vertex.count; i++)
	{
		if (seeds->numbers[0].items[i] > 0)
			return seeds;
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			seeds->vertex.count == 0
				? errmsg("argument \"%s\" has no vertex", seeds_input.argument)
				: errmsg("the weights in argument \"%s\" sum to 0", seeds_input.argument),
			errhint("Give at least one vertex, with a positive weight or none."));
}

static RankedGraph
rank_everywhere(Request *request, RankSettings *settings, VertexRows *seeds)
{
	LoadedGraph *loaded = source_load(request);
	Report *report = report_begin(request->call, &request->solver, loaded->graph);
	int32 vertices = loaded->graph->vertices;
	double *share = seeds != NULL ? vertex_rows_shares(request->host, seeds, vertices)
								  : uniform_shares(request->host, vertices);

	rank_settings_resolve(settings, &request->solver);

	Ranking ranking = rank_vertices(request->host, loaded->graph, share, NULL, settings,
									&request->solver, &report->log);

	return (RankedGraph){loaded, report, ranking, solver_degrees(&request->solver, loaded->graph),
						 .whole_components = true};
}

RankedGraph
ranking_run(Request *request, RankSettings *settings, VertexRows *seeds, RankUse use)
{
	RankedGraph ranked = settings->local ? rank_locally(request, seeds, settings, use)
										 : rank_everywhere(request, settings, seeds);

	if (seeds != NULL)
		warn_of_absent(ranked.loaded, seeds);
	return ranked;
}
