/*
 * peers.c
 *	  Rows that share a key, such as a customer.
 */
#include "core/learn/novelty/peers.h"

#include "core/base/sort.h"

Grouping
group_by_keys(Host *host, Standings standings,
			  uint32_t *key) /* NOLINT(readability-non-const-parameter) */
{
	Keyed *order = NEW_ARRAY(host, Keyed, standings.rows);
	Grouping self = {.key = key};
	PeerCounts held_out = {0};
	PeerCounts unknown = {0};
	int32_t count = 0;
	int32_t all_known = 0;

	for (int32_t row = 0; row < standings.rows; poll_at(host, row++))
	{
		order[count] = (Keyed){key[row], standings.of[row]};
		count += key[row] != NO_KEY;
		all_known += standings.of[row] != STANDS_UNKNOWN;
	}
	sort_keyed(host, order, count);
	for (int32_t first = 0, end = 0; first < count; first = end)
	{
		int32_t rows[STANDS_LATEST + 1] = {0};

		for (; end < count && order[end].key == order[first].key; poll_at(host, end++))
			rows[order[end].index]++;

		int32_t known = rows[STANDS_KNOWN] + rows[STANDS_LATEST];

		held_out.rows += rows[standings.held_out];
		held_out.with_peer += rows[STANDS_KNOWN] > (standings.held_out == STANDS_KNOWN)
								  ? rows[standings.held_out]
								  : 0;
		unknown.rows += rows[STANDS_UNKNOWN];
		unknown.with_peer += known > 0 ? rows[STANDS_UNKNOWN] : 0;
		self.groups += known > 0;
		self.largest = larger(self.largest, known / larger(all_known, 1));
	}
	host_release(host, order);
	self.gap = peer_gap(held_out, unknown);
	self.share_new = self.gap > 0 ? self.gap * held_out.rows / held_out.with_peer : 0;
	return self;
}
