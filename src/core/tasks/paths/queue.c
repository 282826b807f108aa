/*
 * queue.c
 *	  Vertices that wait to be taken in order of distance.
 */
#include "core/tasks/paths/queue.h"

#include "core/tasks/paths/lengths.h"

bool
queue_take_nearest(DistanceQueue *self)
{
	self->taken.count = 0;
	if (self->filled == 0)
		return false;
	self->nearest = self->least[lowest_bit(self->filled)];

	double limit = longest_equal(self->nearest);

	while (self->filled != 0 && self->least[lowest_bit(self->filled)] <= limit)
	{
		int b = lowest_bit(self->filled);
		const Ranked *entries = self->bucket[b].items;
		int64_t count = self->bucket[b].count;

		/* Beside the least of this bucket, each of its other entries belongs in a lower one. */
		self->last = bits_of(self->least[b]);
		self->filled &= self->filled - 1;
		self->bucket[b].count = 0;
		for (int64_t i = 0; i < count; poll_at(self->host, i++))
		{
			if (entries[i].value <= limit)
				VECTOR_PUSH(self->host, self->taken, entries[i]);
			else
				queue_add(self, entries[i]);
		}
	}
	return true;
}

void
queue_clear(DistanceQueue *self)
{
	for (; self->filled != 0; self->filled &= self->filled - 1)
		self->bucket[lowest_bit(self->filled)].count = 0;
	self->last = 0;
}
