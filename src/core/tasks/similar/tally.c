/*
 * tally.c
 *	  Amounts at the few vertices that a walk has reached.
 */
#include "core/tasks/similar/tally.h"

#include <string.h>

#include "core/base/bits.h"
#include "core/base/greatest.h"

Tally
tally_create(Host *host, Host *thread_host, int32_t vertices, int32_t most_best)
{
	return (Tally){thread_host, .reached = NEW_ZEROED(host, Reached, vertices),
				   NEW_ZEROED(host, int32_t, vertices), NEW_ZEROED(host, uint64_t, most_best)};
}

void
tally_clear(Tally *self)
{
	for (int32_t i = 0; i < self->count; poll_at(self->host, i++))
	{
		self->place[self->reached[i].vertex] = 0;
		self->reached[i] = (Reached){0};
	}
	poll_after(self->host, &self->unpolled, 1 + self->count);
	self->count = 0;
}

/*
 * A value and a vertex as one integer, of which the greater is the better.  The value keeps the 24
 * digits of a float, but 10 bits of exponent, which is enough for any amount that matters.
 */
#define DROPPED_BITS 29
#define VERTEX_BITS 31
#define LEAST_VALUE 0x1p-760

static inline uint64_t
to_key(double value, int32_t vertex)
{
	uint64_t bits = bits_of(larger(value, LEAST_VALUE)) - bits_of(LEAST_VALUE);

	return (bits + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << VERTEX_BITS | (INT32_MAX - vertex);
}

static inline Ranked
from_key(uint64_t key)
{
	uint64_t bits = (key >> VERTEX_BITS << DROPPED_BITS) + bits_of(LEAST_VALUE);
	Ranked entry = {.index = INT32_MAX - (int32_t) (key & INT32_MAX)};

	memcpy(&entry.value, &bits, sizeof(bits));
	return entry;
}

int32_t
tally_best(Tally *self, int32_t from, const double *factor, int32_t most, Ranked *best)
{
	int32_t size = (int32_t) smaller_count(self->count - from, most);
	uint64_t *heap = self->heap;

	host_clear(self->host, heap, size, sizeof(uint64_t));
	for (int32_t i = from; i < self->count; poll_at(self->host, i++))
	{
		int32_t v = self->reached[i].vertex;

		greatest_offer(heap, size,
					   to_key(self->reached[i].amount * (factor != NULL ? factor[v] : 1), v), NULL);
	}
	greatest_sort(self->host, heap, size, NULL);
	for (int32_t i = 0; i < size; poll_at(self->host, i++))
		best[i] = from_key(heap[i]);
	return size;
}
