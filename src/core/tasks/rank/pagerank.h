/*
 * pagerank.h
 *	  Personalised PageRank.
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
	bool is_local;	 /* so the graph may be a small part of the data */
	Outcome outcome;
} Ranking;

/* An isolated vertex restarts at the seeds, which scales up every score by this factor. */
static inline double
restart_scale(double alpha, double isolated_seeds)
{
	return 1 / (1 - alpha * smaller(isolated_seeds, 1));
}

/* Fill in whichever of l1_error and the solver's tolerance is NaN.  The method must be resolved. */
extern void rank_settings_resolve(RankSettings *settings, SolverSettings *solver);

/*
 * seed sums to 1.  A local ranking needs METHOD_RCD, and takes a vertex's degree to be at least
 * least_degree, which may be NULL, for those whose edges the graph does not hold.
 */
extern Ranking rank_vertices(Host *host, Graph *graph, const double *seed,
							 const double *least_degree, const RankSettings *settings,
							 const SolverSettings *solver, SolveLog *log);

#endif
