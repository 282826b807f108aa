/*
 * pagerank.h
 *	  Personalised PageRank, and the best cluster along it.
 */
#ifndef QDSFM_PAGERANK_H
#define QDSFM_PAGERANK_H

#include "core/solve/solver.h"

#define DEFAULT_ALPHA 0.85

/* Above any sum of degrees, even if every weight is at its limit. */
#define LARGEST_VOLUME 1e100

typedef struct RankSettings
{
	double alpha;
	double l1_error; /* stop once the error is certainly below this; NaN if not set */
	bool local;
	double max_volume; /* of the vertices that get a local score; NaN if not set */
} RankSettings;

typedef struct Ranking
{
	double *score;
	double *per_degree;
	bool *near_seed; /* in a component that holds one */
	Outcome outcome;
} Ranking;

/* Sizes count vertices. */
typedef struct ClusterBounds
{
	int64_t min_size;
	int64_t max_size;
} ClusterBounds;

typedef struct Cluster
{
	int32_t size;
	int32_t *vertices;	/* best first */
	double conductance; /* may be NO_CONDUCTANCE */
} Cluster;

/* Fill in whichever of l1_error and the solver's tolerance is NaN.  The method must be resolved. */
extern void rank_settings_resolve(RankSettings *settings, SolverSettings *solver);

/*
 * seed sums to 1.  A local ranking needs METHOD_RCD, and takes a vertex's degree to be at least
 * least_degree, which may be NULL, for those whose edges the graph does not hold.
 */
extern Ranking rank_vertices(Host *host, Graph *graph, const double *seed,
							 const double *least_degree, const RankSettings *settings,
							 const SolverSettings *solver, SolveLog *log);

/*
 * The sweep cut of least conductance.  Unless whole_components, the graph holds only part of the
 * seeds' components, and the rest is taken to outweigh any cluster.
 */
extern Cluster best_cluster(Host *host, Graph *graph, const Ranking *ranking, ClusterBounds bounds,
							bool whole_components);

#endif
