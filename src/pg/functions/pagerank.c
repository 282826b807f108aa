/*
 * pagerank.c
 *	  qdsfm_pagerank(): how near each vertex is to some seeds.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/ranking.h"

SQL_FUNCTION(qdsfm_pagerank);

Datum
qdsfm_pagerank(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, "qdsfm_pagerank");
	RankSettings settings;

	request_allow_shards(request);
	ranking_read_options(request, &settings);

	VertexRows *seeds = settings.local || !PG_ARGISNULL(1) ? ranking_read_seeds(request) : NULL;
	RankedGraph found = ranking_run(request, &settings, seeds);
	const double *score = found.ranking.score;

	report_solved(found.report, found.ranking.outcome);
	for (int32 v = 0; v < found.loaded->graph->vertices; v++)
	{
		/* Leave zeros out: which of those vertices the lookups happened to read means nothing. */
		if (settings.local && score[v] == 0)
			continue;
		call_begin_row(request->call);

		Datum values[] = {vertex_text(found.loaded, v), Float8GetDatum(score[v])};

		call_end_row(request->call, values, NULL, lengthof(values));
	}
	return report_end(found.report, options_write(request->groups));
}
