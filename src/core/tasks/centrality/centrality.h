/*
 * centrality.h
 *	  Measures of how central each vertex is.  On an ordinary graph, each is the usual one.
 */
#ifndef QDSFM_CENTRALITY_H
#define QDSFM_CENTRALITY_H

#include "core/tasks/paths/lengths.h"

/* For "samples": all the vertices of a small graph, and otherwise enough to rank the top ones. */
#define DEFAULT_SAMPLES (-1)

typedef struct CentralitySettings
{
	double alpha;
	LengthKind length;
	int64_t samples; /* the most sources to search from in one component; 0 for all */
	int64_t seed;
	int threads;
} CentralitySettings;

typedef struct Centrality
{
	double *score;
	int64_t samples; /* as in the settings, or 0 if the scores are exact */
	int64_t searches;
	int64_t epochs; /* passes over all the edges */
	bool stopped_early;
} Centrality;

typedef Centrality CentralityMeasure(Host *host, const Hypergraph *graph,
									 const CentralitySettings *settings);

/* The sum of the weights of a vertex's edges.  One pass over the edges. */
extern CentralityMeasure degree_centrality;

/*
 * The share of its time that a random surfer spends at a vertex.  With a chance of alpha it takes
 * an edge by weight, and then one of its other targets.  Otherwise, and from a dead end, it jumps
 * to any vertex.  Up to 150 passes at the default alpha.
 */
extern CentralityMeasure surfer_centrality;

/*
 * Over all pairs of other vertices, the share of their shortest chains that pass through a vertex.
 * Unless the graph is directed, a pair counts once.  A search from each source.
 */
extern CentralityMeasure betweenness_centrality;

/* The mean of 1 / distance from a vertex to all the others.  A search from each source. */
extern CentralityMeasure closeness_centrality;

/*
 * The greatest k such that a vertex is in a set whose every member has k edges that hold another.
 * About two passes.
 */
extern CentralityMeasure core_centrality;

#endif
