/*
 * local_rank.h
 *	  PageRank that reads only the edges near its seeds.
 */
#ifndef QDSFM_LOCAL_RANK_H
#define QDSFM_LOCAL_RANK_H

#include "core/tasks/rank/pagerank.h"
#include "pg/input/request.h"
#include "pg/runtime/report.h"

/* A cluster is cut from the vertices that were expanded.  Scores go to their neighbours too. */
typedef enum RankUse
{
	RANK_FOR_SCORES,
	RANK_FOR_CLUSTERS
} RankUse;

typedef struct RankedGraph
{
	LoadedGraph *loaded;
	Report *report;
	Ranking ranking;
	const double *degree;  /* as far as it is known */
	bool whole_components; /* the seeds' components were read to their ends */
} RankedGraph;

/* Does the work of source_load() and the solve.  The seeds' tokens become vertex numbers. */
extern RankedGraph rank_locally(Request *request, VertexRows *seeds, RankSettings *settings,
								RankUse use);

#endif
