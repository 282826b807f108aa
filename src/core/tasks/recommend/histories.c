/*
 * histories.c
 *	  The items that each subject already has.
 */
#include "core/tasks/recommend/histories.h"

static int32_t
edge_of(const Histories *self, int32_t subject)
{
	return self->edge != NULL ? self->edge[subject] : subject;
}

int32_t
histories_mark(Host *host, const Histories *self, bool *is_owned)
{
	int64_t most = 0;
	int64_t unpolled = 0;

	for (int32_t s = 0; s < self->count; poll_at(host, s++))
	{
		const int64_t *bounds =
			self->sets != NULL ? self->sets->start + s : self->purchases->start + edge_of(self, s);

		for (int64_t i = bounds[0]; i < bounds[1]; poll_after(host, &unpolled, 1), i++)
			is_owned[self->sets != NULL ? self->sets->member[i].index
										: self->purchases->row[i].item] = true;
		most = larger_count(most, bounds[1] - bounds[0]);
	}
	return (int32_t) most;
}

static int32_t
read_set(Host *host, const Subjects *sets, int32_t subject, Owned *owned)
{
	const Ranked *member = sets->member + sets->start[subject];
	int32_t count = (int32_t) (sets->start[subject + 1] - sets->start[subject]);
	int32_t weighty = 0;

	for (int32_t i = 0; i < count; poll_at(host, i++))
		weighty += member[i].value > 0;
	for (int32_t i = 0; i < count; poll_at(host, i++))
		owned[i] = (Owned){member[i].index, member[i].value * weighty, member[i].value * weighty};
	return count;
}

/* An item's weight falls with the number of items that the subject has bought since. */
static void
weigh_by_order(Host *host, Owned *owned, Ranked *last_moment, int32_t count, double recency)
{
	double weight = 1;

	sort_ranked(host, last_moment, count);
	for (int32_t later = 0; later < count; poll_at(host, later++))
	{
		if (later > 0 && last_moment[later].value != last_moment[later - 1].value)
			weight = pow(1 + later, -recency);
		owned[last_moment[later].index].weight = weight;
	}
}

int32_t
history_read(Host *host, const Histories *self, int32_t subject, double recency, Owned *owned,
			 Ranked *spare)
{
	if (self->sets != NULL)
		return read_set(host, self->sets, subject, owned);

	const Purchases *purchases = self->purchases;
	int32_t e = edge_of(self, subject);
	int32_t count = 0;

	for (int64_t r = purchases->start[e]; r < purchases->start[e + 1]; poll_at(host, r++))
	{
		if (purchase_is_first(purchases, e, r))
			owned[count++] = (Owned){purchases->row[r].item, 1, 0};
		owned[count - 1].times++;
		spare[count - 1] = (Ranked){purchases->row[r].moment, count - 1};
	}
	for (int32_t i = 0; i < count; poll_at(host, i++))
		owned[i].times = owned[i].times * count / (double) purchases_count(purchases, e);
	if (recency > 0)
		weigh_by_order(host, owned, spare, count, recency);
	return count;
}
