/*
 * tally.c
 *	  Amounts at the few vertices that a walk has reached.
 */
#include "core/tasks/similar/tally.h"

Tally
tally_create(Host *host, Host *thread_host, int32_t vertices)
{
	return (Tally){thread_host, .reached = NEW_ZEROED(host, Reached, vertices),
				   NEW_ZEROED(host, int32_t, vertices)};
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

/* Dekker's splitting, which unlike a cast works at any size. */
static inline double
rounded(double value)
{
	volatile double scaled = value * (0x1p29 + 1);

	return scaled - (scaled - value);
}

static inline bool
is_better(Ranked a, Ranked b)
{
	return a.value != b.value ? a.value > b.value : a.index < b.index;
}

/* Put an entry in place of the top of a heap that has its worst on top. */
static inline void
replace_worst(Ranked *heap, int32_t size, Ranked entry)
{
	int64_t at = 0;

	for (int64_t child = 1; child < size; at = child, child = 2 * child + 1)
	{
		child += child + 1 < size && is_better(heap[child], heap[child + 1]);
		if (!is_better(entry, heap[child]))
			break;
		heap[at] = heap[child];
	}
	heap[at] = entry;
}

int32_t
tally_best(Tally *self, int32_t from, const double *factor, int32_t most, Ranked *best)
{
	int32_t size = (int32_t) smaller_count(self->count - from, most);

	for (int32_t i = 0; i < size; poll_at(self->host, i++))
		best[i] = (Ranked){-1, 0};
	for (int32_t i = from; i < self->count; poll_at(self->host, i++))
	{
		int32_t v = self->reached[i].vertex;
		double value = self->reached[i].amount * (factor != NULL ? factor[v] : 1);

		/* Most are too small, however they round. */
		if (value > best->value * (1 - FLT_EPSILON) - DBL_MIN &&
			is_better((Ranked){rounded(value), v}, *best))
			replace_worst(best, size, (Ranked){rounded(value), v});
	}
	for (int32_t left = size - 1; left > 0; poll_at(self->host, left--))
	{
		Ranked worst = *best;

		replace_worst(best, left, best[left]);
		best[left] = worst;
	}
	return size;
}
