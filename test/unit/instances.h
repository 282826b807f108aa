/*
 * instances.h
 *	  Seeded random hypergraphs and problems for the unit tests.
 */
#ifndef QDSFM_INSTANCES_H
#define QDSFM_INSTANCES_H

#include "core/base/random.h"
#include "core/solve/solver.h"
#include "core/learn/dataset.h"

typedef struct Shape
{
	int32_t vertices;
	int32_t edges;
	int32_t largest_edge;
	bool directed;		  /* about half of the edges are */
	double weight_spread; /* weights lie within this many powers of ten of 1 */
	const CutCost *costs; /* drawn from evenly; NULL for ordinary quadratic hyperedges */
	int cost_count;
} Shape;

/* An ordinary quadratic hyperedge, then a linear one. */
extern const CutCost hyperedge_costs[2];

extern Hypergraph random_hypergraph(Host *host, Random *random, Shape shape);

/* Give the undirected edges the kinds of cost in turn, of both powers. */
extern void mix_costs(Host *host, Hypergraph *graph, bool with_set_functions);

/* Values from -1 to 1 with many ties, and weights near the one given. */
extern Problem random_problem(Host *host, Random *random, int32_t vertices, double weight);

/* Solve with a solver of its own. */
extern Solution solve_with(Host *host, const Hypergraph *graph, Problem problem,
						   SolverSettings settings);

extern SolverSettings tight_settings(MethodId method);

/* sum W (a - b)^2 */
extern double weighted_distance(const double *a, const double *b, const double *weight,
								int32_t count);

/* Both converged, and their certificates allow them to be the same answer. */
extern void check_agreement(Solution a, Solution b, Problem problem, int32_t vertices);

/* A dataset whose first so many vertices have the classes in turn. */
extern Dataset labelled_in_turn(Host *host, Graph *graph, const SolverSettings *settings,
								int32_t labels, int32_t classes);

#endif
