/*
 * readout.h
 *	  Score each vertex from a solution: by its own x, or by the x in its edges.
 */
#ifndef QDSFM_READOUT_H
#define QDSFM_READOUT_H

#include "core/graph/graph.h"

typedef enum Readout
{
	READOUT_AUTO,
	READOUT_VERTEX,	   /* x itself */
	READOUT_EDGE_MEAN, /* the weighted mean, over a vertex's edges, of the mean x in each */
	READOUT_EDGE_VOTE, /* the same of signed square roots, so that no one edge dominates */
	READOUT_BLEND	   /* several kinds of evidence, and so not for the functions below */
} Readout;

typedef struct Readouts
{
	Host *host;
	const Graph *graph; /* has at least the edges that reach the vertices of interest */
	const double *target_weight;
	const double *x;
	EdgeScores *sums;
} Readouts;

/* Prepare to score the wanted vertices, or all of them if "wanted" is NULL. */
extern Readouts *readouts_create(Host *host, Graph *graph, const bool *wanted);

/* Compute the sums for a new solution.  x is not copied. */
extern void readouts_update(Readouts *readouts, const double *x);

/* A vertex that is the target of no edge scores its own x in every readout. */
static inline double
readout_score(const Readouts *readouts, Readout readout, int32_t vertex)
{
	if (readout == READOUT_VERTEX || readouts->target_weight[vertex] == 0)
		return readouts->x[vertex];

	EdgeScores sums = readouts->sums[vertex];

	return (readout == READOUT_EDGE_MEAN ? sums.mean : sums.vote) / readouts->target_weight[vertex];
}

/* Every vertex's score, as an array.  It overwrites the sums, so update them before the next use.
 */
extern const double *readouts_flatten(Readouts *readouts, Readout readout);

/* The readout that settles this one's ties. */
static inline Readout
tie_breaker(Readout readout)
{
	return readout == READOUT_VERTEX ? READOUT_EDGE_MEAN : READOUT_VERTEX;
}

#endif
