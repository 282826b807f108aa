/*
 * ranking.h
 *	  The options, the seeds and the PageRank solve of the functions that start from seeds.
 */
#ifndef QDSFM_RANKING_H
#define QDSFM_RANKING_H

#include "pg/source/local/local_rank.h"

extern const OptionSpec rank_options[];
extern const OptionSpec discount_option[];

/* Bind the options about ranks, and read all the options. */
extern void ranking_read_options(Request *request, RankSettings *settings);

/* An error unless some seed has a positive weight. */
extern VertexRows *ranking_read_seeds(Request *request);

/* Get the graph, and rank its vertices.  Without seeds, every vertex is one. */
extern RankedGraph ranking_run(Request *request, RankSettings *settings, VertexRows *seeds,
							   RankUse use);

#endif
