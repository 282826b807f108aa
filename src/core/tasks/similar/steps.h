/*
 * steps.h
 *	  Where one step of a random walk leads from each vertex.
 *
 * The walk is on the clique expansion in which an edge ties each of its sources to each other
 * target by weight / sqrt(size - 1).  Costs are left out.
 */
#ifndef QDSFM_STEPS_H
#define QDSFM_STEPS_H

#include <stdatomic.h>

#include "core/base/team.h"
#include "core/graph/hypergraph.h"
#include "core/tasks/similar/tally.h"

/* The chance that a walk takes another step. */
#define WALK_ON 0.5

/* In a larger edge the pairs are too weak to decide much, and each source visits only a stretch. */
#define LARGEST_WHOLE_EDGE 2000

static inline double
pair_strength(double weight, int32_t size)
{
	return weight / sqrt(size - 1);
}

typedef struct Step
{
	int32_t to;
	float chance;
} Step;

/* The count of a list that is not there yet. */
#define UNLISTED (-1)
#define BEING_LISTED (-2)

/* A vertex's likeliest steps, best first.  It has room up to the first step of the next list. */
typedef struct StepList
{
	int64_t first;
	atomic_int count;
	int32_t cost; /* about how many members a look at all its edges would visit */
} StepList;

typedef struct Steps
{
	const Hypergraph *graph;
	VertexEdges edges_of; /* those of which the vertex is a source */
	double *strength;	  /* per edge: the weight of each of its pairs */
	double *degree;		  /* per vertex: the sum of the weights of the pairs that lead from it */
	double *factor;		  /* per vertex, or NULL: lists go by a step's chance times this */
	int32_t connected;	  /* the vertices that some pair leads from */

	int32_t whole_size; /* of a larger edge, each source sees only some of the targets */
	bool is_thinned;	/* is that so of an edge that would be seen whole, but for the time? */

	int32_t usual_length; /* of a list.  Those of popular vertices are longer. */
	int32_t longest;
	StepList *list;
	bool *is_complete; /* per vertex, once it is listed: are those all of its steps? */
	Step *step;
} Steps;

/* What a thread needs to make a list. */
typedef struct Lister
{
	Tally tally;
	Ranked *best; /* with room for the longest */
} Lister;

/* This lists nothing yet.  "share" is that of the vertices whose lists will probably be needed. */
extern Steps steps_create(Host *host, const Hypergraph *graph, double discount, double share);

/*
 * Enough for step_along_edges(), with no room for lists.  With a discount, a vertex's factor is the
 * weight of the pairs that lead to it, to the power -discount.
 */
extern Steps steps_create_unlisted(Host *host, const Hypergraph *graph, double discount);

/* Give such steps room for lists of this length, or longer for popular vertices. */
extern void steps_make_room(Host *host, Steps *steps, int32_t usual_length);

/* Quicker than one by one, if most lists will be needed.  The team has a lister for each thread. */
extern void steps_list_all(const Steps *steps, Team *team, Lister *listers);

/* Make a vertex's list, or wait for the thread that is making it. */
extern void steps_list_one(const Steps *steps, Lister *lister, int32_t vertex);

/* The lister is used only if the list is not there yet. */
static inline const StepList *
steps_from(const Steps *steps, Lister *lister, int32_t vertex)
{
	if (atomic_load_explicit(&steps->list[vertex].count, memory_order_acquire) < 0)
		steps_list_one(steps, lister, vertex);
	return &steps->list[vertex];
}

/* Of what has arrived and not yet moved on, the part that does. */
static inline double
take_waiting(Reached *at)
{
	double waiting = at->amount - at->carried;

	at->carried = at->amount;
	return WALK_ON * waiting;
}

/* Carry an amount one step along a vertex's edges themselves, to at least so many of each. */
extern void step_along_edges(const Steps *steps, Tally *tally, int32_t vertex, double amount,
							 int64_t fewest);

/* Carry it along the first so many steps of a list.  Returns how many there were. */
static inline int32_t
step_along_list(const Steps *steps, Tally *tally, const StepList *list, double amount, int32_t most)
{
	int32_t count =
		(int32_t) smaller_count(atomic_load_explicit(&list->count, memory_order_relaxed), most);
	const Step *first = steps->step + list->first;
	Tally own = *tally;

	for (const Step *step = first; step < first + count; step++)
		tally_add(&own, step->to, amount * step->chance);
	tally->count = own.count;
	poll_after(tally->host, &tally->unpolled, 1 + count);
	return count;
}

#endif
