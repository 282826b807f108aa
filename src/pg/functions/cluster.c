/*
 * cluster.c
 *	  qdsfm_cluster(): the best cluster around some seeds.  qdsfm_cluster_levels(): nested ones.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/rank/clusters.h"
#include "pg/functions/common/ranking.h"
#include "pg/functions/common/row_estimates.h"

static const OptionSpec cluster_options[] = {
	{"min_size", OPTION_INTEGER, offsetof(ClusterBounds, min_size), .min = 1, .max = MAX_IDS},
	{"max_size", OPTION_INTEGER, offsetof(ClusterBounds, max_size), .min = 1, .max = MAX_IDS},
	{NULL},
};

/* Tell of seeds that the cluster leaves out, since the user expects to find them in it. */
static void
notice_seeds_left_out(const LoadedGraph *loaded, const VertexRows *seeds, const int32 *members,
					  int32 size)
{
	Host *host = loaded->graph->host;
	bool *seen = NEW_ZEROED(host, bool, loaded->graph->vertices);
	int32 example;

	for (int32 i = 0; i < size; poll_at(host, i++))
		seen[members[i]] = true;

	int32 left_out = vertex_rows_mark(host, seeds, true, seen, &example);

	host_release(host, seen);
	if (left_out > 0)
		ereport(NOTICE,
				errmsg_plural("the cluster leaves out %d seed", "the cluster leaves out %d seeds",
							  left_out, left_out),
				errdetail("One is \"%s\".", vertex_name(loaded, example)),
				errhint("Seeds that lie apart need a call each. Raising "
						"\"min_size\" gives a larger cluster."));
}

static Datum
return_clusters(FunctionCallInfo fcinfo, const Descriptor *function, ClusterFinder *find)
{
	Request *request = request_begin(fcinfo, function);
	ClusterBounds *bounds = palloc(sizeof(ClusterBounds));
	RankSettings *settings = palloc(sizeof(RankSettings));

	*bounds = (ClusterBounds){1, MAX_IDS};
	call_bind_options(request->call, cluster_options, bounds);
	ranking_read_options(request, settings);
	if (bounds->min_size > bounds->max_size)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"min_size\" is greater than \"max_size\""),
				errhint("Lower the one or raise the other."));

	VertexRows *seeds = ranking_read_seeds(request);
	RankedGraph ranked = ranking_run(request, settings, seeds, RANK_FOR_CLUSTERS);
	Clusters clusters = find(request->host, ranked.loaded->graph, &ranked.ranking, *bounds,
							 ranked.whole_components);
	int32 size = clusters.nested.items[clusters.nested.count - 1].size;

	report_solved(ranked.report, ranked.ranking.outcome);
	if (size < bounds->min_size)
		ereport(WARNING, errmsg("the cluster is smaller than \"min_size\""),
				errdetail_plural("The seeds reach only %d vertex.",
								 "The seeds reach only %d vertices.", size, size),
				settings->local ? errhint("Raising \"max_volume\" may reach more.") : 0);
	notice_seeds_left_out(ranked.loaded, seeds, clusters.vertices, size);
	for (int32 level = 0, i = 0; level < clusters.nested.count; level++)
	{
		for (Cluster cluster = clusters.nested.items[level]; i < cluster.size; i++)
		{
			int32 v = clusters.vertices[i];
			NullableDatum score = FLOAT_CELL(ranked.ranking.score[v]);
			NullableDatum conductance =
				NULL_IF(cluster.conductance == NO_CONDUCTANCE, FLOAT_CELL(cluster.conductance));

			if (find == best_cluster)
				RETURN_ROW(request->call, CELL(vertex_text(ranked.loaded, v)), score, conductance);
			else
				RETURN_ROW(request->call, CELL(vertex_text(ranked.loaded, v)), score,
						   INT_CELL(level + 1), INT_CELL(cluster.size), conductance);
		}
	}
	return report_end(ranked.report, options_write(request->call->options));
}

#define USUAL_LOCAL_ROWS 100

/* A cluster has at most half of the volume, and the best is often not far below that. */
static double
estimate_rows(const PlannedCall *call)
{
	double usual =
		planned_option(call, "local", false) != 0 ? USUAL_LOCAL_ROWS : planned_vertices(call) / 4;

	return fmax(fmin(usual, planned_option(call, "max_size", NAN)),
				planned_option(call, "min_size", NAN));
}

SQL_FUNCTION(qdsfm_cluster) = {
	.name = "qdsfm_cluster",
	.inputs = {"edges", "seeds"},
	.options = {edge_option_specs, solver_option_specs, cluster_options, rank_options,
				local_option},
	.columns = {TEXTOID, FLOAT8OID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_cluster(PG_FUNCTION_ARGS)
{
	return return_clusters(fcinfo, &qdsfm_cluster_descriptor, best_cluster);
}

SQL_FUNCTION(qdsfm_cluster_levels) = {
	.name = "qdsfm_cluster_levels",
	.inputs = {"edges", "seeds"},
	.options = {edge_option_specs, solver_option_specs, cluster_options, rank_options,
				local_option},
	.columns = {TEXTOID, FLOAT8OID, INT4OID, INT4OID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_cluster_levels(PG_FUNCTION_ARGS)
{
	return return_clusters(fcinfo, &qdsfm_cluster_levels_descriptor, cluster_levels);
}
