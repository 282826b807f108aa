/*
 * local.h
 *	  The steps of a local PageRank, on the part of a graph that has been read so far.
 *
 * The caller ranks, reads the edges of every vertex that came out positive, and repeats until no
 * such vertex has unread edges.  A vertex with unread edges has only part of its degree, which can
 * only raise its x; if it stays at zero even so, it is at zero in the whole graph.  An unread edge
 * then has x = 0 and no flow, so the last gap certifies the answer for the whole graph.
 */
#ifndef QDSFM_LOCAL_H
#define QDSFM_LOCAL_H

#include "core/tasks/rank/pagerank.h"

/* The edges read so far, with what is known of each of their vertices. */
typedef struct LocalGraph
{
	Host *host;
	Graph *graph;
	bool *is_seed;
	double *seed;		  /* its share of the seeds' weight */
	double *least_degree; /* a bound from below, for one whose edges have not all been read */
} LocalGraph;

typedef struct LocalVolumes
{
	double by_default;
	double least_useful; /* up to this no seed gets a score; infinite if none has an edge */
	double typical_edge; /* the mean of what one of the seeds' edges adds to a degree */
} LocalVolumes;

/* Values for max_volume.  All the seeds' edges must have been read. */
extern LocalVolumes local_volumes(const LocalGraph *local);

/* Rank only well enough to tell which vertices get a score. */
extern Ranking rank_roughly(const LocalGraph *local, const RankSettings *settings,
							SolverSettings solver, SolveLog *log);

/* Turn such a ranking into a precise one. */
extern void rank_precisely(const LocalGraph *local, const RankSettings *settings,
						   const SolverSettings *solver, SolveLog *log, Ranking *ranking);

/*
 * Add to a precise ranking what each vertex would keep of the score that has stopped there.  So a
 * popular neighbour, too heavy to be expanded, gets a score too.  Returns the sum of all the
 * scores.
 */
extern double score_what_stopped(const LocalGraph *local, const RankSettings *settings,
								 double typical_edge, Ranking *ranking);

/* Has no vertex but the seeds a score? */
extern bool only_seeds_score(const LocalGraph *local, const Ranking *ranking);

/*
 * Values for max_volume at which the seeds' neighbours begin to score; infinite if none was found.
 * They are too low if those neighbours have edges that were not read.
 */
typedef struct NeededVolumes
{
	bool has_neighbors;
	double for_one;
	double for_several;
} NeededVolumes;

/* Only for when just the seeds score at the settings' volume. */
extern NeededVolumes find_needed_volumes(const LocalGraph *local, RankSettings settings,
										 SolverSettings solver, SolveLog *log);

#endif
