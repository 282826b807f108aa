/*
 * local_rank.h
 *	  PageRank that reads only the edges near its seeds.
 */
#ifndef QDSFM_LOCAL_RANK_H
#define QDSFM_LOCAL_RANK_H

#include "core/tasks/rank/pagerank.h"
#include "pg/input/request.h"

typedef struct LocalRanking
{
	Ranking ranking;
	bool whole_components; /* the seeds' components were read to their ends */
} LocalRanking;

/*
 * Stands in for analysis_load_edges() and the solve.  Afterwards the analysis holds the edges that
 * were read, and the seeds' tokens are vertex numbers in them.
 */
extern LocalRanking rank_locally(Analysis *analysis, VertexRows *seeds, RankSettings *settings);

#endif
