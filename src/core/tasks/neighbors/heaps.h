/*
 * heaps.h
 *	  The nearest rows that each row has met so far.
 *
 * A row keeps its best k in a heap with the worst on top.  Its order of the other rows is total, so
 * the result does not depend on the order of the offers.
 */
#ifndef QDSFM_HEAPS_H
#define QDSFM_HEAPS_H

#include "core/base/random.h"
#include "core/tasks/neighbors/features.h"

typedef struct Neighbor
{
	double squared_distance;
	int32_t row;
} Neighbor;

typedef struct Heaps
{
	Host *host;
	int32_t rows;
	int32_t k;
	uint64_t salt;
	Neighbor *items;
	double *reach; /* per row, the squared distance on top of its heap; padded to whole tiles */
	int64_t unpolled;
} Heaps;

extern Heaps heaps_create(Host *host, int32_t rows, int32_t k, uint64_t seed);

/* Put a neighbour in place of the row's worst. */
extern void heaps_replace_top(Heaps *heaps, int32_t row, Neighbor neighbor);

/* Sort each row's neighbours, nearest first, and release all else. */
extern Neighbor *heaps_finish(Heaps *heaps);

static inline Neighbor *
heap_of(const Heaps *heaps, int32_t row)
{
	return heaps->items + (int64_t) row * heaps->k;
}

/*
 * A random key that breaks ties in distance, different for every pair.  If all rows shared one
 * order, a few among many equal rows would become the neighbours of all the others.
 */
static inline uint64_t
tie_key(const Heaps *heaps, int32_t row, int32_t other)
{
	Random random = {heaps->salt + ((uint64_t) row << 32 | (uint32_t) other)};

	return random_next(&random);
}

static inline bool
is_nearer(const Heaps *heaps, int32_t row, Neighbor a, Neighbor b)
{
	if (a.squared_distance != b.squared_distance)
		return a.squared_distance < b.squared_distance;
	return tie_key(heaps, row, a.row) < tie_key(heaps, row, b.row);
}

static inline bool
beats_worst(const Heaps *heaps, int32_t row, Neighbor neighbor)
{
	return neighbor.squared_distance <= heaps->reach[row] &&
		   is_nearer(heaps, row, neighbor, heap_of(heaps, row)[0]);
}

#endif
