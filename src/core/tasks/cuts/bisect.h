/*
 * bisect.h
 *	  Find a good way to cut one piece of a hypergraph in two.
 */
#ifndef QDSFM_BISECT_H
#define QDSFM_BISECT_H

#include "core/base/random.h"
#include "core/solve/batch.h"

typedef struct Bisector
{
	Host *host;
	const Hypergraph *graph;
	const SolverSettings *settings;
	SolveLog *log;
	Outcome outcome; /* of all its solves */
	const double *degree;
	const double *volume; /* more than the degree, in a vertex that stands for several */
	VertexEdges vertex_edges;
	int32_t *place;	 /* per vertex: its position in the piece being cut, or -1 */
	int64_t *cursor; /* per edge; all 0 between calls */
	Random random;
	int64_t starts;
	double min_volume;
	int64_t work; /* the incidences of all the pieces so far */
} Bisector;

typedef struct Bisection
{
	int32_t size; /* of the first side; 0 if no cut has been found yet */

	/* How far the smaller side is below min_volume.  Bisections compare by this first. */
	double shortfall;

	/* The rise in the sum over pieces of cut / volume. */
	double cost;
} Bisection;

extern Bisector bisector_create(Host *host, Graph *graph, const double *volume,
								const SolverSettings *settings, SolveLog *log, int64_t starts);

/*
 * Cut a piece of two or more vertices, all with edges.  The first side is moved to the front.
 * Each gets the least volume if it can, which may be more than min_volume.
 */
extern Bisection bisect_piece(Bisector *bisector, int32_t *vertices, int32_t count,
							  double least_volume);

static inline bool
bisection_is_better(Bisection a, Bisection b)
{
	if (a.size == 0 || b.size == 0)
		return a.size > 0;
	return a.shortfall != b.shortfall ? a.shortfall < b.shortfall : a.cost < b.cost;
}

#endif
