/*
 * pagerank.c
 *	  qdsfm_pagerank() and qdsfm_cluster(): what is near some seeds.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/sweep.h"
#include "pg/source/local/local_rank.h"

static const VertexInput seeds_input = {
	.argument = "seeds",
	.columns = "(vertex) or (vertex, weight)",
	.numbers = {{"weight", 0, LARGEST_INPUT, .optional = true}},
};

static const OptionSpec rank_options[] = {
	{"alpha", OPTION_NUMBER, offsetof(RankSettings, alpha), .min = 0, .max = 1, .exclusive = true},
	{"l1_error", OPTION_NUMBER, offsetof(RankSettings, l1_error), .min = 0, .max = 1},
	{"local", OPTION_BOOL, .offset = offsetof(RankSettings, local)},
	{"max_volume", OPTION_NUMBER, offsetof(RankSettings, max_volume), .min = SMALLEST_WEIGHT,
	 .max = LARGEST_VOLUME},
	{NULL},
};

static const OptionSpec cluster_options[] = {
	{"min_size", OPTION_INTEGER, offsetof(ClusterBounds, min_size), .min = 1, .max = MAX_IDS},
	{"max_size", OPTION_INTEGER, offsetof(ClusterBounds, max_size), .min = 1, .max = MAX_IDS},
	{NULL},
};

static void
read_rank_options(Analysis *analysis, RankSettings *settings)
{
	*settings = (RankSettings){DEFAULT_ALPHA, .l1_error = NAN, .max_volume = NAN};
	analysis->solver.tolerance = NAN;
	analysis_add_options(analysis, rank_options, settings);
	call_argument(analysis->call, 2, "alpha");
	options_read_argument(analysis->call, 2, "alpha", analysis->groups);
	analysis_read_options(analysis);

	if (!settings->local && !isnan(settings->max_volume))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"max_volume\" needs option \"local\""),
				errhint("Set \"local\" to true, or leave \"max_volume\" out."));
	if (settings->local && analysis->sharded)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("options \"local\" and \"sharded\" cannot be combined"),
				errhint("Use \"local\" alone: its lookups go through foreign partitions."));
	if (settings->local)
		analysis_require_rcd(analysis, "local");
}

static double *
uniform_shares(Host *host, int32 vertices)
{
	double *share = NEW_ARRAY(host, double, vertices);

	for (int32 v = 0; v < vertices; v++)
	{
		share[v] = 1.0 / vertices;
		poll_at(host, v);
	}
	return share;
}

static VertexRows *
read_seeds(Analysis *analysis)
{
	VertexRows *seeds = analysis_read_vertices(analysis, 1, &seeds_input);

	vertex_rows_require_weight(seeds);
	return seeds;
}

/* Read the edges, and solve.  Without seeds, every vertex is one. */
static LocalRanking
rank_from_seeds(Analysis *analysis, RankSettings *settings, VertexRows *seeds)
{
	LocalRanking result = {.whole_components = true};

	if (settings->local)
	{
		rank_settings_resolve(settings, &analysis->solver);
		result = rank_locally(analysis, seeds, settings);
	}
	else
	{
		analysis_load_edges(analysis);
		rank_settings_resolve(settings, &analysis->solver);

		int32 vertices = analysis->graph->vertices;
		double *share = seeds != NULL ? vertex_rows_shares(analysis->host, seeds, vertices)
									  : uniform_shares(analysis->host, vertices);

		result.ranking = rank_vertices(analysis->host, analysis->graph, share, NULL, settings,
									   &analysis->solver, &analysis->log);
	}
	if (seeds != NULL)
		analysis_warn_of_absent(analysis, seeds);
	return result;
}

/* Someone who asks for the cluster around a seed expects to find the seed in it. */
static void
notice_seeds_left_out(Analysis *analysis, const VertexRows *seeds, const Cluster *cluster)
{
	bool *seen = NEW_ZEROED(analysis->host, bool, analysis->graph->vertices);
	int32 example = PG_INT32_MAX;
	int32 left_out = 0;

	for (int32 i = 0; i < cluster->size; i++)
	{
		seen[cluster->members[i]] = true;
		poll_at(analysis->host, i);
	}
	for (int64 i = 0; i < seeds->vertex.count; i++)
	{
		int32 v = seeds->vertex.items[i];

		poll_at(analysis->host, i);
		if (seen[v] || seeds->numbers[0].items[i] == 0)
			continue;
		seen[v] = true;
		left_out++;
		example = Min(example, v);
	}
	host_release(analysis->host, seen);

	if (left_out > 0)
		ereport(NOTICE,
				errmsg_plural("the cluster leaves out %d seed", "the cluster leaves out %d seeds",
							  left_out, left_out),
				errdetail("One is \"%s\".", vertex_name(analysis->edges, example)),
				errhint("Seeds that lie apart need a call each. Raising "
						"\"min_size\" gives a larger cluster."));
}

SQL_FUNCTION(qdsfm_pagerank);
SQL_FUNCTION(qdsfm_cluster);

Datum
qdsfm_pagerank(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin(fcinfo, "qdsfm_pagerank");
	RankSettings settings;

	analysis_allow_shards(analysis);
	read_rank_options(analysis, &settings);

	VertexRows *seeds = settings.local || !PG_ARGISNULL(1) ? read_seeds(analysis) : NULL;
	const double *score = rank_from_seeds(analysis, &settings, seeds).ranking.score;

	analysis_solved(analysis);
	for (int32 v = 0; v < analysis->graph->vertices; v++)
	{
		/* Which zeros were read is an accident of the search. */
		if (settings.local && score[v] == 0)
			continue;
		call_begin_row(analysis->call);

		Datum values[] = {analysis_vertex(analysis, v), Float8GetDatum(score[v])};

		call_end_row(analysis->call, values, NULL, lengthof(values));
	}
	return analysis_end(analysis);
}

Datum
qdsfm_cluster(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin(fcinfo, "qdsfm_cluster");
	ClusterBounds bounds = {1, MAX_IDS};
	RankSettings settings;

	analysis_add_options(analysis, cluster_options, &bounds);
	read_rank_options(analysis, &settings);
	if (bounds.min_size > bounds.max_size)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"min_size\" is greater than \"max_size\""),
				errhint("Lower the one or raise the other."));

	VertexRows *seeds = read_seeds(analysis);
	LocalRanking found = rank_from_seeds(analysis, &settings, seeds);
	Cluster cluster = best_cluster(analysis->host, analysis->graph, &found.ranking, bounds,
								   found.whole_components);

	analysis_solved(analysis);
	if (cluster.size < bounds.min_size)
		ereport(WARNING, errmsg("the cluster is smaller than \"min_size\""),
				errdetail_plural("The seeds reach only %d vertex.",
								 "The seeds reach only %d vertices.", cluster.size, cluster.size),
				settings.local ? errhint("Raising \"max_volume\" may reach more.") : 0);
	notice_seeds_left_out(analysis, seeds, &cluster);
	for (int32 i = 0; i < cluster.size; i++)
	{
		call_begin_row(analysis->call);

		Datum values[] = {
			analysis_vertex(analysis, cluster.members[i]),
			Float8GetDatum(found.ranking.score[cluster.members[i]]),
			Float8GetDatum(cluster.conductance),
		};
		bool nulls[] = {false, false, cluster.conductance == NO_CONDUCTANCE};

		call_end_row(analysis->call, values, nulls, lengthof(values));
	}
	return analysis_end(analysis);
}
