/*
 * sales.c
 *	  How well each item sells: in all, and of late.
 */
#include "core/tasks/recommend/sales.h"

#include "core/base/bits.h"
#include "core/base/numbers.h"
#include "core/base/sort.h"

/* An item's rise is worked out as if it also had so many purchases of the usual age. */
#define USUAL_PURCHASES 5

Sales
sales_count(Host *host, const Purchases *purchases)
{
	int32_t items = purchases->items;
	Sales self = {purchases,
				  purchases_unit_weight(host, purchases),
				  NEW_ZEROED(host, double, items),
				  NEW_ZEROED(host, double, items),
				  NEW_ZEROED(host, double, items),
				  NEW_ZEROED(host, double, items),
				  .best = NEW_ARRAY(host, int32_t, items)};

	for (int32_t e = 0; e < purchases->edges; poll_at(host, e++))
	{
		double weight = purchases_weight(purchases, e) / self.unit;

		for (int64_t r = purchases->start[e]; r < purchases->start[e + 1]; poll_at(host, r++))
		{
			self.buyers[purchases->row[r].item] += weight * purchase_is_first(purchases, e, r);
			self.total[purchases->row[r].item] += weight;
		}
	}
	return self;
}

/* Leaves each item's recent purchases in its share. */
static void
weigh_by_age(Host *host, Sales *self, double half_life)
{
	const Purchases *purchases = self->purchases;
	double halvings_per_moment = 1 / (half_life * purchases->latest);
	double recent = DBL_MIN;
	double total = DBL_MIN;

	host_clear(host, self->share, purchases->items, sizeof(double));
	for (int32_t e = 0; e < purchases->edges; poll_at(host, e++))
	{
		double weight = purchases_weight(purchases, e) / self->unit;

		for (int64_t r = purchases->start[e]; r < purchases->start[e + 1]; poll_at(host, r++))
		{
			Purchase row = purchases->row[r];
			double counted = weight * exp2((row.moment - purchases->latest) * halvings_per_moment);

			self->share[row.item] += counted;
			recent += counted;
			total += weight;
		}
	}
	for (int32_t v = 0; v < purchases->items; poll_at(host, v++))
		self->rise[v] = (self->share[v] * (total / recent) + USUAL_PURCHASES) /
						(self->total[v] + USUAL_PURCHASES);
}

void
sales_set_half_life(Host *host, Sales *self, double half_life)
{
	int32_t items = self->purchases->items;
	Keyed *order = NEW_ARRAY(host, Keyed, items);
	double greatest = DBL_MIN;

	for (int32_t v = 0; v < items; poll_at(host, v++))
	{
		self->share[v] = self->buyers[v];
		self->rise[v] = 1;
	}
	if (self->purchases->latest > 0)
		weigh_by_age(host, self, half_life);
	self->sold = 0;
	for (int32_t v = 0; v < items; poll_at(host, v++))
	{
		greatest = larger(greatest, self->share[v]);
		if (self->share[v] > 0)
			order[self->sold++] = (Keyed){~bits_of(self->share[v]), v};
	}
	sort_keyed(host, order, self->sold);
	for (int32_t i = 0; i < self->sold; poll_at(host, i++))
	{
		self->best[i] = order[i].index;
		self->share[order[i].index] /= greatest;
	}
	host_release(host, order);
}
