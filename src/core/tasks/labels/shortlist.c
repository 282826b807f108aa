/*
 * shortlist.c
 *	  Each row's best few classes or tags, kept as their scores come one class at a time.
 */
#include "core/tasks/labels/shortlist.h"

#include <math.h>

Shortlist *
shortlist_create(Host *host, int32_t rows, int32_t length, double keep_above)
{
	Shortlist *self = NEW_ARRAY(host, Shortlist, 1);
	int64_t places = (int64_t) rows * length;

	*self =
		(Shortlist){host, rows, length, NEW_ARRAY(host, Ranked, places), .keep_above = keep_above};
	for (int64_t i = 0; i < places; poll_at(host, i++))
		self->best[i] = (Ranked){-INFINITY, -1};
	return self;
}

/* Insert into a sorted list.  Returns the entry that no longer fits. */
static inline Ranked
insert(Ranked *list, int64_t length, Ranked entry)
{
	Ranked last = list[length - 1];
	int64_t place = length - 1;

	if (entry.value <= last.value)
		return entry;
	for (; place > 0 && entry.value > list[place - 1].value; place--)
		list[place] = list[place - 1];
	list[place] = entry;
	return last;
}

void
shortlist_offer(Shortlist *self, int32_t row, Ranked entry)
{
	Ranked left = insert(self->best + (int64_t) row * self->length, self->length, entry);

	poll_if_long(self->host, (int64_t) self->length * self->length);
	if (left.value > self->keep_above)
		VECTOR_PUSH(self->host, self->overflow, ((Overflow){row, left}));
}

void
shortlist_finish(Shortlist *self)
{
	Host *host = self->host;
	int64_t *start = self->overflow_start = NEW_ZEROED(host, int64_t, (int64_t) self->rows + 2);
	const Overflow *overflow = self->overflow.items;
	int64_t work = 0;

	self->sorted_overflow = NEW_ARRAY(host, Ranked, self->overflow.count);
	for (int64_t i = 0; i < self->overflow.count; poll_at(host, i++))
		start[overflow[i].row + 2]++;
	for (int32_t row = 0; row < self->rows; poll_at(host, row++))
		start[row + 2] += start[row + 1];
	for (int64_t i = 0; i < self->overflow.count; poll_at(host, i++))
		self->sorted_overflow[start[overflow[i].row + 1]++] = overflow[i].entry;
	for (int32_t row = 0; row < self->rows; row++)
	{
		sort_ranked(host, self->sorted_overflow + start[row], start[row + 1] - start[row]);
		poll_after(host, &work, 1 + start[row + 1] - start[row]);
	}
	host_release(host, self->overflow.items);
}

const Ranked *
shortlist_entry(const Shortlist *self, int32_t row, int32_t position)
{
	if (position < self->length)
	{
		const Ranked *entry = self->best + (int64_t) row * self->length + position;

		return entry->index >= 0 ? entry : NULL;
	}

	int64_t place = self->overflow_start[row] + position - self->length;

	return place < self->overflow_start[row + 1] ? &self->sorted_overflow[place] : NULL;
}
