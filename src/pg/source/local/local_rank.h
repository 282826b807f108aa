/*
 * local_rank.h
 *	  PageRank that reads only the edges near its seeds.
 */
#ifndef QDSFM_LOCAL_RANK_H
#define QDSFM_LOCAL_RANK_H

#include "core/tasks/rank/pagerank.h"
#include "pg/input/request.h"
#include "pg/runtime/report.h"

typedef struct RankedGraph
{
	LoadedGraph *loaded;
	Report *report;
	Ranking ranking;
	bool whole_components; /* the seeds' components were read to their ends */
} RankedGraph;

/* Does the work of source_load() and the solve.  The seeds' tokens become vertex numbers. */
extern RankedGraph rank_locally(Request *request, VertexRows *seeds, RankSettings *settings);

#endif
