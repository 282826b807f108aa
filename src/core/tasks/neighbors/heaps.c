/*
 * heaps.c
 *	  The nearest rows that each row has met so far.
 */
#include "core/tasks/neighbors/heaps.h"

#include <math.h>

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
heaps_replace_top(Heaps *self, int32_t row, int32_t size, Neighbor neighbor)
{
	Neighbor *heap = heap_of(self, row);
	int64_t hole = 0;

	for (int64_t child = 1; child < size; child = 2 * hole + 1)
	{
		if (child + 1 < size && is_nearer(self, row, heap[child], heap[child + 1]))
			child++;
		if (!is_nearer(self, row, neighbor, heap[child]))
			break;
		heap[hole] = heap[child];
		hole = child;
		self->unpolled++;
	}
	heap[hole] = neighbor;
	self->reach[row] = heap[0].squared_distance;
}

Neighbor *
heaps_finish(Heaps *self)
{
	for (int32_t row = 0; row < self->rows; row++)
	{
		Neighbor *heap = heap_of(self, row);

		for (int32_t last = self->k - 1; last > 0; last--)
		{
			Neighbor farthest = heap[0];

			heaps_replace_top(self, row, last, heap[last]);
			heap[last] = farthest;
			poll_after(self->host, &self->unpolled, 1);
		}
	}
	host_release(self->host, self->reach);
	return self->items;
}
