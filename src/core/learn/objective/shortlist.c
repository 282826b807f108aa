/*
 * shortlist.c
 *	  Each row's best few classes or tags, kept as their scores come one class at a time.
 */
#include "core/learn/objective/shortlist.h"

#include <math.h>

#define IS_WORSE(a, b) ((a).value != (b).value ? (a).value < (b).value : (a).index > (b).index)

#define BEST_NAME entries
#define BEST_ITEM Ranked
#define BEST_IS_WORSE IS_WORSE
#include "core/base/best_template.h"

#define SORT_NAME sort_overflow
#define SORT_ITEM Overflow
#define SORT_BEFORE(a, b) ((a).row != (b).row ? (a).row < (b).row : IS_WORSE((b).entry, (a).entry))
#include "core/base/sort_template.h"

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

void
shortlist_offer(Shortlist *self, int32_t row, Ranked entry)
{
	Ranked left =
		entries_offer(self->best + (int64_t) row * self->length, self->length, entry, NULL);

	if (left.value > self->keep_above)
		VECTOR_PUSH(self->host, self->overflow, ((Overflow){row, left}));
}

void
shortlist_finish(Shortlist *self)
{
	int64_t work = 0;

	for (int32_t row = 0; row < self->rows; row++)
	{
		entries_sort(self->host, self->best + (int64_t) row * self->length, self->length, NULL);
		poll_after(self->host, &work, self->length);
	}
	sort_overflow(self->host, self->overflow.items, self->overflow.count, NULL);
}

const Ranked *
shortlist_next(Shortlist *self, int32_t row, int32_t position)
{
	const Ranked *own = self->best + (int64_t) row * self->length;

	if (position < self->length)
		return own[position].index >= 0 ? &own[position] : NULL;
	if (self->read == self->overflow.count || self->overflow.items[self->read].row != row)
		return NULL;
	return &self->overflow.items[self->read++].entry;
}
