/*
 * steps.h
 *	  Where one step of a random walk leads from each vertex.
 *
 * The walk is on the clique expansion in which an edge joins each pair of its members by
 * weight / sqrt(size - 1).  Direction and costs are left out.
 */
#ifndef QDSFM_STEPS_H
#define QDSFM_STEPS_H

#include "core/base/team.h"
#include "core/graph/hypergraph.h"
#include "core/tasks/similar/tally.h"

typedef struct Step
{
	int32_t to;
	float chance;
} Step;

/* A vertex's likeliest steps, best first. */
typedef struct StepList
{
	int64_t first;
	int32_t count;
	int32_t cost; /* about how many members a look at all its edges would visit */
} StepList;

typedef struct Steps
{
	const Hypergraph *graph;
	VertexEdges edges_of;
	double *strength;  /* per edge: the weight of each of its pairs */
	double *degree;	   /* per vertex: the sum of its pairs' weights */
	double *factor;	   /* per vertex: degree ^ -discount; NULL if there is no discount */
	double *volume;	   /* per vertex: the sum of the degrees in its component */
	int32_t connected; /* the vertices that are in an edge */

	int32_t usual_length; /* of a list.  Those of popular vertices are longer. */
	StepList *list;
	Step *step;
} Steps;

/* There is a tally for each of the team's threads. */
extern Steps steps_create(Host *host, const Hypergraph *graph, double discount, Team *team,
						  Tally *tallies);

/*
 * Carry an amount one step along a vertex's edges themselves.  A hub's edges are sampled, and of a
 * giant edge only "of_giant" members are visited.
 */
extern void step_along_edges(const Steps *steps, Tally *tally, int32_t vertex, double amount,
							 int64_t of_giant);

/* Carry it along the first so many steps of its list.  Returns how many there were. */
static inline int32_t
step_along_list(const Steps *steps, Tally *tally, int32_t vertex, double amount, int32_t most)
{
	StepList list = steps->list[vertex];
	int32_t count = list.count < most ? list.count : most;
	Tally own = *tally;

	for (const Step *step = steps->step + list.first; step < steps->step + list.first + count;
		 step++)
		tally_add(&own, step->to, amount * step->chance);
	tally->count = own.count;
	poll_after(tally->host, &tally->unpolled, 1 + count);
	return count;
}

#endif
