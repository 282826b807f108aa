/*
 * lane_costs.h
 *	  Cardinality costs as the lane kernel takes them, and the edges that are too large for it.
 */
#ifndef QDSFM_LANE_COSTS_H
#define QDSFM_LANE_COSTS_H

#include "core/graph/graph.h"
#include "core/solve/lanes/lane_kernel.h"
#include "core/solve/terms/term.h"

/* An edge with more members than this is projected in one lane at a time. */
#define LARGEST_ACROSS_LANES 1024

/* For each member of a smaller one, the kernel needs so many numbers in each lane. */
#define NUMBERS_PER_PLACE 8

/*
 * Each edge's costs are scaled so that the largest is 1, and its weight makes up for that.  An edge
 * whose cuts all cost the same, as with theta on two or three members, is then an ordinary one.
 */
typedef struct LaneCosts
{
	const Hypergraph *graph;
	EdgeStrips edges; /* the graph's, with those weights */
	float *cuts;	  /* g(1), g(2), ..., 0 for each edge, indexed like the strips' members */
} LaneCosts;

/* One solve's working memory. */
typedef struct CostWork
{
	const LaneCosts *costs;
	TermWork *term;
	void *scratch; /* for those numbers, or for one per lane and member of any edge */
} CostWork;

extern const LaneCosts *lane_costs_create(Host *host, Graph *graph);
extern CostWork *cost_work_create(Host *host, const LaneCosts *costs, int lanes);

/* Upper bounds on what those two allocate.  0 if the graph has no cardinality cost. */
extern int64_t lane_costs_estimate_bytes(const Graph *graph);
extern int64_t cost_work_estimate_bytes(const Graph *graph, int lanes);

/* Project the strip's edges in each of the first so many lanes, by cardinality.c. */
extern void project_lane_by_lane(const LaneFlows *flows, Strip strip, Stiffening stiffening,
								 Lanes *x, int lanes);

/* Being concave, the costs are all 1 if those at the ends are. */
static inline bool
are_ordinary_cuts(const float *cuts, int32_t size)
{
	return cuts[0] == 1 && cuts[size - 2] == 1;
}

#endif
