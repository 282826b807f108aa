/*
 * purchases.c
 *	  Who bought what, and in which order.
 */
#include "core/tasks/recommend/purchases.h"

#include "core/base/bits.h"
#include "core/base/numbers.h"
#include "core/base/sort.h"

#define SORT_NAME sort_purchases
#define SORT_ITEM Purchase
#define SORT_BEFORE(a, b) ((a).item != (b).item ? (a).item < (b).item : (a).moment < (b).moment)
#include "core/base/sort_template.h"

/* An integer in the same order as the time, which may be negative. */
static uint64_t
key_of_time(double time)
{
	return time < 0 ? ~bits_of(time) : bits_of(time) | UINT64_C(1) << 63;
}

/* For each row, how many distinct times are earlier than its own. */
static int32_t *
rank_times(Host *host, const double *time, int64_t count, int32_t *distinct)
{
	Keyed *order = NEW_ARRAY(host, Keyed, count);

	for (int32_t i = 0; i < count; poll_at(host, i++))
		order[i] = (Keyed){key_of_time(time[i]), i};
	sort_keyed(host, order, count);

	int32_t *rank = NEW_ZEROED(host, int32_t, count);

	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		*distinct += i == 0 || order[i].key != order[i - 1].key;
		rank[order[i].index] = *distinct - 1;
	}
	host_release(host, order);
	return rank;
}

/* A counting sort.  Edge e is counted in start[e + 2], so that the fill leaves start[e] right. */
static void
group_by_edge(Host *host, Purchases *self, const EdgeRows *rows, const int32_t *time_rank)
{
	for (int pass = 0; pass < 2; pass++)
	{
		for (int64_t i = 0, run = -1; i < rows->vertex.count; poll_at(host, i++))
		{
			run += (rows->flags.items[i] & ROW_STARTS_RUN) != 0;

			int32_t e = edge_rows_edge(rows, run);

			if (pass == 0)
				self->start[e + 2]++;
			else
				self->row[self->start[e + 1]++] =
					(Purchase){rows->vertex.items[i], time_rank != NULL ? time_rank[i] : 0};
		}
		for (int32_t e = 0; pass == 0 && e < self->edges; poll_at(host, e++))
			self->start[e + 2] += self->start[e + 1];
	}
}

static void
tidy_edges(Host *host, Purchases *self, bool keeps_twins)
{
	int64_t unpolled = 0;

	for (int64_t e = 0, i = 0, kept = 0; e < self->edges; self->start[++e] = kept)
	{
		int64_t end = self->start[e + 1];

		poll_after(host, &unpolled, 1 + end - i);
		sort_purchases(host, self->row + i, end - i, NULL);
		for (; i < end; poll_at(host, i++))
		{
			Purchase row = self->row[i];

			if (keeps_twins || kept == self->start[e] || row.item != self->row[kept - 1].item ||
				row.moment != self->row[kept - 1].moment)
				self->row[kept++] = row;
		}
	}
}

/* Turn the ranks of the times into moments, now that twins are gone. */
static void
count_moments(Host *host, Purchases *self, int32_t distinct)
{
	int32_t *up_to = NEW_ZEROED(host, int32_t, distinct);

	self->latest = (int32_t) self->start[self->edges];
	for (int32_t i = 0; i < self->latest; poll_at(host, i++))
		up_to[self->row[i].moment]++;
	for (int32_t rank = 1; rank < distinct; poll_at(host, rank++))
		up_to[rank] += up_to[rank - 1];
	for (int32_t i = 0; i < self->latest; poll_at(host, i++))
		self->row[i].moment = up_to[self->row[i].moment];
	host_release(host, up_to);
}

static int64_t
compare_items(const Purchases *self, int32_t a, int32_t b)
{
	int64_t difference = purchases_count(self, a) - purchases_count(self, b);

	for (int64_t i = 0; difference == 0 && i < purchases_count(self, a); i++)
		difference = self->row[self->start[a] + i].item - self->row[self->start[b] + i].item;
	return difference;
}

bool
purchases_have_same_items(const Purchases *self, int32_t edge, int32_t other)
{
	return compare_items(self, edge, other) == 0;
}

/* An edge with no id is one row of the input, and so has one moment. */
static bool
content_before(const Purchases *self, int32_t a, int32_t b)
{
	int64_t difference = compare_items(self, a, b);

	if (difference == 0)
		difference = self->row[self->start[a]].moment - self->row[self->start[b]].moment;
	return difference != 0 ? difference < 0 : purchases_weight(self, a) < purchases_weight(self, b);
}

#define SORT_NAME sort_by_content
#define SORT_ITEM int32_t
#define SORT_BEFORE(a, b) content_before(context, a, b)
#include "core/base/sort_template.h"

static Purchases
order_by_content(Host *host, Purchases *self)
{
	int32_t *order = NEW_ARRAY(host, int32_t, self->edges);

	for (int32_t e = 0; e < self->edges; poll_at(host, e++))
		order[e] = e;
	sort_by_content(host, order, self->edges, self);

	Purchases ordered = purchases_select(host, self, order, self->edges, NULL, 0);

	host_release(host, order);
	host_release(host, self->start);
	host_release(host, self->row);
	host_release(host, self->weight);
	return ordered;
}

Purchases
purchases_build(Host *host, const PurchaseRows *given)
{
	const EdgeRows *rows = given->rows;
	int32_t distinct = 0;
	int32_t *time_rank =
		given->time != NULL ? rank_times(host, given->time, rows->vertex.count, &distinct) : NULL;
	Purchases self = {given->items, given->edges,
					  .start = NEW_ZEROED(host, int64_t, given->edges + INT64_C(2)),
					  .row = NEW_ZEROED(host, Purchase, rows->vertex.count)};

	if (rows->weight.count > 0)
		self.weight = NEW_ZEROED(host, double, self.edges);
	for (int64_t run = 0; run < rows->weight.count; poll_at(host, run++))
		self.weight[edge_rows_edge(rows, run)] =
			rows->weight.items[run] >= SMALLEST_WEIGHT ? rows->weight.items[run] : 0;
	group_by_edge(host, &self, rows, time_rank);
	host_release(host, time_rank);
	tidy_edges(host, &self, given->keeps_twins);
	if (distinct > 1)
		count_moments(host, &self, distinct);
	return rows->named ? self : order_by_content(host, &self);
}

Purchases
purchases_select(Host *host, const Purchases *from, const int32_t *edges, int32_t count,
				 const uint8_t *mark, int bit)
{
	Purchases self = {from->items, count, .start = NEW_ZEROED(host, int64_t, count + INT64_C(1)),
					  .weight = from->weight != NULL ? NEW_ARRAY(host, double, count) : NULL};
	int64_t most = 0;
	int64_t unpolled = 0;

	for (int32_t i = 0; i < count; poll_at(host, i++))
		most += purchases_count(from, edges != NULL ? edges[i] : i);
	self.row = NEW_ARRAY(host, Purchase, most);
	for (int64_t i = 0, kept = 0; i < count; poll_at(host, i), self.start[++i] = kept)
	{
		int64_t e = edges != NULL ? edges[i] : i;

		if (self.weight != NULL)
			self.weight[i] = from->weight[e];
		for (int64_t r = from->start[e]; r < from->start[e + 1];
			 poll_after(host, &unpolled, 1), r++)
		{
			if (mark != NULL && (mark[r] & bit) == 0)
				continue;
			self.row[kept++] = from->row[r];
			self.latest = (int32_t) larger_count(self.latest, from->row[r].moment);
		}
	}
	return self;
}

/* The least weight, under which a weight of 2 is two edges, unless most edges are far heavier. */
double
purchases_unit_weight(Host *host, const Purchases *self)
{
	double least = LARGEST_INPUT;
	double sum = 0;
	int32_t count = 0;

	for (int32_t e = 0; self->weight != NULL && e < self->edges; poll_at(host, e++))
	{
		if (self->weight[e] == 0 || purchases_count(self, e) == 0)
			continue;
		least = smaller(least, self->weight[e]);
		sum += self->weight[e];
		count++;
	}
	return count > 0 ? larger(least, sum / count / 2) : 1;
}
