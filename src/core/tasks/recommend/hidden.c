/*
 * hidden.c
 *	  Hide some purchases, to see how well they can be foretold from the others.
 *
 * With times, nothing after one moment is learned from, as on a real night.  The edges that have
 * purchases on both sides of it are tested on the later ones.  Baskets and visits seldom do, so if
 * those are too few, edges that lie wholly after it are tested too, on their last items.
 * Without times, some edges are tested on a random part of their items.
 */
#include "core/tasks/recommend/hidden.h"

#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/sort.h"

/* The share of all purchases that comes after the moment: more, if that would be few. */
#define LATE_SHARE 0.1
#define LARGEST_LATE_SHARE 0.3
#define ENOUGH_LATE 2000

#define ENOUGH_RETURNING 300
#define HIDDEN_SHARE 0.2

/* These bound the time of a trial.  One edge may take only a small part of the rows. */
#define MOST_TESTED 6000
#define MOST_TESTED_ROWS 320000
#define LARGEST_TESTED 10000

/* The marks of a row. */
#define TRAINS 1
#define KNOWN 2
#define WANTED 4

typedef struct Hiding
{
	Host *host;
	const Purchases *all;
	bool repeats;
	int32_t cut; /* the last moment that is learned from */
	Random random;
	uint8_t *mark;
	Ranked *order; /* of one edge's rows */
	int32_t *tested;
	int32_t count;
	int64_t rows;
} Hiding;

/* The last moment that leaves enough purchases after it, or else the first. */
static int32_t
choose_cut(Host *host, const Purchases *all)
{
	double late = clamped(ENOUGH_LATE, LATE_SHARE * all->latest, LARGEST_LATE_SHARE * all->latest);
	int64_t first = all->latest;
	int64_t cut = 0;

	for (int64_t r = 0; r < all->start[all->edges]; poll_at(host, r++))
	{
		first = smaller_count(first, all->row[r].moment);
		if (all->row[r].moment <= all->latest - late)
			cut = larger_count(cut, all->row[r].moment);
	}
	return (int32_t) larger_count(cut, first);
}

static int32_t
count_early(const Hiding *self, int32_t edge)
{
	int32_t early = 0;

	for (int64_t r = self->all->start[edge]; r < self->all->start[edge + 1]; r++)
		early += self->all->row[r].moment <= self->cut;
	return early;
}

/* Mark the edge's last rows as wanted, breaking ties at random.  Returns whether any stays so. */
static bool
want_last(Hiding *self, int32_t edge, int32_t hidden)
{
	const Purchase *row = self->all->row + self->all->start[edge];
	uint8_t *mark = self->mark + self->all->start[edge];
	int32_t count = (int32_t) purchases_count(self->all, edge);
	bool wants_any = false;

	for (int32_t i = 0; i < count; i++)
		self->order[i] = (Ranked){row[i].moment + random_fraction(&self->random) / 2, i};
	sort_ranked(self->host, self->order, count);
	for (int32_t i = hidden; i < count; i++)
		mark[self->order[i].index] |= KNOWN;
	for (int32_t first = 0, end = 0; first < count; first = end)
	{
		int32_t hidden_row = -1;
		bool is_known = false;

		for (; end < count && row[end].item == row[first].item; end++)
		{
			is_known |= (mark[end] & KNOWN) != 0;
			hidden_row = (mark[end] & KNOWN) != 0 ? hidden_row : end;
		}
		if (hidden_row >= 0 && (self->repeats || !is_known))
		{
			mark[hidden_row] |= WANTED;
			wants_any = true;
		}
	}
	for (int32_t i = 0; wants_any && i < hidden; i++)
		mark[self->order[i].index] &= ~TRAINS;
	return wants_any;
}

/* Test the edges that go on after the cut, or else those that have nothing before it. */
static void
choose_edges(Hiding *self, const int32_t *edges, int32_t count, bool returning)
{
	int64_t unpolled = 0;

	for (int32_t i = 0; i < count && self->count < MOST_TESTED && self->rows < MOST_TESTED_ROWS;
		 i++)
	{
		int32_t size = (int32_t) purchases_count(self->all, edges[i]);
		int32_t early = self->all->latest > 0 ? count_early(self, edges[i]) : 0;

		poll_after(self->host, &unpolled, size);
		if (early == size || (early > 0) != returning ||
			!want_last(self, edges[i],
					   returning ? size - early : (int32_t) ceil(HIDDEN_SHARE * size)))
			continue;
		self->tested[self->count++] = edges[i];
		self->rows += size;
	}
}

Hidden
hide_purchases(Host *host, const Purchases *all, bool repeats)
{
	Host *scope = host->open_scope(host);
	Hiding self = {scope,
				   all,
				   repeats,
				   choose_cut(scope, all),
				   {1},
				   NEW_ARRAY(scope, uint8_t, all->start[all->edges]),
				   NEW_ARRAY(scope, Ranked, LARGEST_TESTED),
				   .tested = NEW_ARRAY(scope, int32_t, MOST_TESTED)};
	int32_t *edges = NEW_ARRAY(scope, int32_t, all->edges);
	int32_t count = 0;

	for (int64_t r = 0; r < all->start[all->edges]; poll_at(scope, r++))
		self.mark[r] = all->row[r].moment <= self.cut ? TRAINS : 0;
	for (int32_t e = 0; e < all->edges; poll_at(scope, e++))
	{
		if (purchases_count(all, e) > 1 && purchases_count(all, e) <= LARGEST_TESTED &&
			purchases_weight(all, e) > 0)
			edges[count++] = e;
	}
	random_shuffle(scope, &self.random, edges, count);
	choose_edges(&self, edges, count, true);
	if (self.count < ENOUGH_RETURNING)
		choose_edges(&self, edges, count, false);
	random_shuffle(scope, &self.random, self.tested, self.count);

	Hidden hidden = {purchases_select(host, all, NULL, all->edges, self.mark, TRAINS),
					 purchases_select(host, all, self.tested, self.count, self.mark, KNOWN),
					 purchases_select(host, all, self.tested, self.count, self.mark, WANTED)};

	scope->close_scope(scope);
	return hidden;
}
