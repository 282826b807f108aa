/*
 * cluster.c
 *	  qdsfm_cluster(): the best cluster around some seeds.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/cuts/sweep.h"
#include "pg/functions/common/ranking.h"

static const OptionSpec cluster_options[] = {
	{"min_size", OPTION_INTEGER, offsetof(ClusterBounds, min_size), .min = 1, .max = MAX_IDS},
	{"max_size", OPTION_INTEGER, offsetof(ClusterBounds, max_size), .min = 1, .max = MAX_IDS},
	{NULL},
};

/* Tell of seeds that the cluster leaves out, since the user expects to find them in it. */
static void
notice_seeds_left_out(const LoadedGraph *loaded, const VertexRows *seeds, const Cluster *cluster)
{
	Host *host = loaded->graph->host;
	bool *seen = NEW_ZEROED(host, bool, loaded->graph->vertices);
	int32 example;

	for (int32 i = 0; i < cluster->size; poll_at(host, i++))
		seen[cluster->vertices[i]] = true;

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

SQL_FUNCTION(qdsfm_cluster) = {
	.name = "qdsfm_cluster",
	.inputs = {"edges", "seeds"},
	.options = {edge_option_specs, solver_option_specs, cluster_options, rank_options},
	.columns = {TEXTOID, FLOAT8OID, FLOAT8OID},
};

Datum
qdsfm_cluster(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_cluster_descriptor);
	ClusterBounds bounds = {1, MAX_IDS};
	RankSettings settings;

	call_bind_options(request->call, cluster_options, &bounds);
	ranking_read_options(request, &settings);
	if (bounds.min_size > bounds.max_size)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"min_size\" is greater than \"max_size\""),
				errhint("Lower the one or raise the other."));

	VertexRows *seeds = ranking_read_seeds(request);
	RankedGraph found = ranking_run(request, &settings, seeds);
	Cluster cluster = best_cluster(request->host, found.loaded->graph, &found.ranking, bounds,
								   found.whole_components);

	report_solved(found.report, found.ranking.outcome);
	if (cluster.size < bounds.min_size)
		ereport(WARNING, errmsg("the cluster is smaller than \"min_size\""),
				errdetail_plural("The seeds reach only %d vertex.",
								 "The seeds reach only %d vertices.", cluster.size, cluster.size),
				settings.local ? errhint("Raising \"max_volume\" may reach more.") : 0);
	notice_seeds_left_out(found.loaded, seeds, &cluster);
	for (int32 i = 0; i < cluster.size; i++)
	{
		call_begin_row(request->call);

		Datum values[] = {
			vertex_text(found.loaded, cluster.vertices[i]),
			Float8GetDatum(found.ranking.score[cluster.vertices[i]]),
			Float8GetDatum(cluster.conductance),
		};
		bool nulls[] = {false, false, cluster.conductance == NO_CONDUCTANCE};

		call_end_row(request->call, values, nulls, lengthof(values));
	}
	return report_end(found.report, options_write(request->call->options));
}
