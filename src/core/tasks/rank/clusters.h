/*
 * clusters.h
 *	  The clusters along a ranking: its prefixes of least conductance.
 *
 * Unless whole_components, the graph holds only part of the seeds' components, and the rest is
 * taken to outweigh any cluster.
 */
#ifndef QDSFM_CLUSTERS_H
#define QDSFM_CLUSTERS_H

#include "core/tasks/cuts/sweep.h"
#include "core/tasks/rank/pagerank.h"

/* Sizes count vertices. */
typedef struct ClusterBounds
{
	int64_t min_size;
	int64_t max_size;
} ClusterBounds;

/* The first so many vertices. */
typedef struct Cluster
{
	int32_t size;
	double conductance; /* may be NO_CONDUCTANCE */
} Cluster;

typedef struct Clusters
{
	int32_t *vertices;		/* best first */
	VECTOR(Cluster) nested; /* the smallest first; there is at least one */
} Clusters;

typedef Clusters ClusterFinder(Host *host, Graph *graph, const Ranking *ranking,
							   ClusterBounds bounds, bool whole_components);

/* The one of least conductance, with at most half of the volume of the seeds' components. */
extern ClusterFinder best_cluster;

/*
 * Each whose conductance, in the whole graph, is the least among the prefixes of about its size.
 * Then the seeds' components whole, unless they are nearly all of the graph.
 */
extern ClusterFinder cluster_levels;

#endif
