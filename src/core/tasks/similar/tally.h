/*
 * tally.h
 *	  Amounts at the few vertices that a walk has reached.
 */
#ifndef QDSFM_TALLY_H
#define QDSFM_TALLY_H

#include "core/base/numbers.h"
#include "core/base/sort.h"

typedef struct Reached
{
	int32_t vertex;
	double amount;	/* all that has arrived */
	double carried; /* the part of it that has moved on */
} Reached;

typedef struct Tally
{
	Host *host;
	int64_t unpolled;
	int32_t count;
	Reached *reached; /* in the order of their arrival, and then all zeros */
	int32_t *place;	  /* per vertex: 1 + its position there, or 0 */
	uint64_t *heap;	  /* for tally_best() */
} Tally;

/* The memory comes from "host".  The work will poll the other, which is its thread's. */
extern Tally tally_create(Host *host, Host *thread_host, int32_t vertices, int32_t most_best);
extern void tally_clear(Tally *tally);

static inline size_t
tally_bytes(int32_t vertices)
{
	return (size_t) vertices * (sizeof(Reached) + sizeof(int32_t));
}

/* Without a branch, which would often be mispredicted.  Even 0 counts as reaching the vertex. */
static inline void
tally_add(Tally *tally, int32_t vertex, double amount)
{
	int32_t is_new = tally->place[vertex] == 0;
	int32_t place = tally->place[vertex] += (tally->count += is_new) & -is_new;

	tally->reached[place - 1].vertex = vertex;
	tally->reached[place - 1].amount += amount;
}

/* The vertex must have been reached. */
static inline Reached *
tally_at(const Tally *tally, int32_t vertex)
{
	return &tally->reached[tally->place[vertex] - 1];
}

/*
 * The vertices with the largest amount * factor, best first, of those from a position on.  Values
 * are rounded to the digits of a float, so that equal ones tie, and then the lower vertex is first.
 * "factor" is per vertex, or NULL for 1.  Returns how many there are.
 */
extern int32_t tally_best(Tally *tally, int32_t from, const double *factor, int32_t most,
						  Ranked *best);

#endif
