/*
 * pagerank.c
 *	  qdsfm_pagerank(): how near each vertex is to some seeds.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/ranking.h"
#include "pg/functions/common/row_estimates.h"

/* A vertex in no edge keeps its score. */
static void
apply_discount(Host *host, const RankedGraph *found, double discount)
{
	for (int32 v = 0; v < found->loaded->graph->vertices; poll_at(host, v++))
		found->ranking.score[v] /= found->degree[v] > 0 ? pow(found->degree[v], discount) : 1;
}

#define USUAL_LOCAL_ROWS 500

static double
estimate_rows(const PlannedCall *call)
{
	return planned_option(call, "local", false) != 0 ? USUAL_LOCAL_ROWS : planned_vertices(call);
}

SQL_FUNCTION(qdsfm_pagerank) = {
	.name = "qdsfm_pagerank",
	.inputs = {"edges", "seeds"},
	.options = {edge_option_specs, solver_option_specs, sharded_option, rank_options, local_option,
				discount_option},
	.columns = {TEXTOID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_pagerank(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_pagerank_descriptor);
	RankSettings settings;
	double discount = NAN;

	call_bind_options(request->call, discount_option, &discount);
	ranking_read_options(request, &settings);

	VertexRows *seeds = settings.local || call_has_input(request->call, "seeds")
							? ranking_read_seeds(request)
							: NULL;
	RankedGraph found = ranking_run(request, &settings, seeds, RANK_FOR_SCORES);
	double *score = found.ranking.score;

	if (found.loaded->graph->traits.directed)
		ereport(NOTICE, errmsg("this PageRank is not the random surfer's on directed edges"),
				errdetail("Score flows along an edge only while its source has more, for its "
						  "degree, than its target."),
				errhint("It measures nearness to seeds. To rank pages or citations, use "
						"qdsfm_centrality()."));
	if (discount > 0)
		apply_discount(request->host, &found, discount);
	report_solved(found.report, found.ranking.outcome);
	for (int32 v = 0; v < found.loaded->graph->vertices; v++)
	{
		/* Leave zeros out: which of those vertices the lookups happened to read means nothing. */
		if (settings.local && score[v] == 0)
			continue;
		RETURN_ROW(request->call, CELL(vertex_text(found.loaded, v)), FLOAT_CELL(score[v]));
	}
	return report_end(found.report, options_write(request->call->options));
}
