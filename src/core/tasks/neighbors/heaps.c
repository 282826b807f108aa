/*
 * heaps.c
 *	  The nearest rows that each row has met so far.
 */
#include "core/tasks/neighbors/heaps.h"

#include <math.h>

/* Whose neighbours are compared. */
typedef struct Owner
{
	const Heaps *heaps;
	int32_t row;
} Owner;

#define BEST_NAME nearest
#define BEST_ITEM Neighbor
#define BEST_IS_WORSE(a, b)                                                                        \
	is_nearer(((const Owner *) context)->heaps, ((const Owner *) context)->row, b, a)
#include "core/base/best_template.h"

/* About the steps that an item takes down a heap. */
#define HEAP_WORK 8

Heaps
heaps_create(Host *host, int32_t rows, int32_t k, uint64_t seed)
{
	Heaps self = {
		.host = host,
		.rows = rows,
		.k = k,
		.salt = random_next(&(Random){seed}),
		.items = NEW_ARRAY(host, Neighbor, (int64_t) rows * k),
		.reach = NEW_ZEROED(host, double, (int64_t) rows + TILE_ROWS),
	};

	for (int32_t row = 0; row < rows; row++)
	{
		self.reach[row] = INFINITY;
		for (int32_t i = 0; i < k; i++)
		{
			heap_of(&self, row)[i] = (Neighbor){INFINITY, row};
			poll_after(host, &self.unpolled, 1);
		}
	}
	return self;
}

void
heaps_replace_top(Heaps *self, int32_t row, Neighbor neighbor)
{
	nearest_replace_top(heap_of(self, row), self->k, neighbor, &(Owner){self, row});
	self->reach[row] = heap_of(self, row)->squared_distance;
	self->unpolled += HEAP_WORK;
}

Neighbor *
heaps_finish(Heaps *self)
{
	for (int32_t row = 0; row < self->rows; row++)
	{
		nearest_sort(self->host, heap_of(self, row), self->k, &(Owner){self, row});
		poll_after(self->host, &self->unpolled, (int64_t) HEAP_WORK * self->k);
	}
	host_release(self->host, self->reach);
	return self->items;
}
