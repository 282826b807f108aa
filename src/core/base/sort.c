/*
 * sort.c
 *	  Cancellable sorts.
 */
#include "core/base/sort.h"

#define SORT_NAME quicksort_ranked
#define SORT_ITEM Ranked
#define SORT_BEFORE(a, b) ((a).value > (b).value)
#include "core/base/sort_template.h"

#define SORT_NAME quicksort_integers
#define SORT_ITEM int32_t
#define SORT_BEFORE(a, b) ((a) < (b))
#include "core/base/sort_template.h"

#define DIGIT_BITS 11
#define DIGIT_VALUES (1 << DIGIT_BITS)

void
sort_ranked(Host *host, Ranked *items, int64_t count)
{
	quicksort_ranked(host, items, count, NULL);
}

void
rank_values(Host *host, Ranked *items, const double *values, int32_t count)
{
	for (int32_t i = 0; i < count; poll_at(host, i++))
		items[i] = (Ranked){values[i], i};
	sort_ranked(host, items, count);
}

void
sort_integers(Host *host, int32_t *items, int64_t count)
{
	int64_t sorted = 1;

	while (sorted < count && items[sorted - 1] <= items[sorted])
		sorted++;
	if (sorted < count)
		quicksort_integers(host, items, count, NULL);
}

static void
distribute_by_digit(Host *host, const Keyed *from, Keyed *to, int64_t count, int shift)
{
	int64_t next[DIGIT_VALUES + 1] = {0};

	for (int64_t i = 0; i < count; poll_at(host, i++))
		next[(from[i].key >> shift) % DIGIT_VALUES + 1]++;
	for (int digit = 0; digit < DIGIT_VALUES; digit++)
		next[digit + 1] += next[digit];
	for (int64_t i = 0; i < count; poll_at(host, i++))
		to[next[(from[i].key >> shift) % DIGIT_VALUES]++] = from[i];
}

void
sort_keyed(Host *host, Keyed *items, int64_t count)
{
	uint64_t varying_bits = 0;
	bool sorted = true;

	for (int64_t i = 1; i < count; poll_at(host, i++))
	{
		varying_bits |= items[i].key ^ items[0].key;
		sorted &= items[i - 1].key <= items[i].key;
	}
	if (sorted)
		return;

	/* Scattered writes to fresh memory would fault in all its huge pages between two polls. */
	Keyed *spare = NEW_ZEROED(host, Keyed, count);
	Keyed *from = items;

	for (int shift = 0; shift < 64;)
	{
		if ((varying_bits >> shift & 1) == 0)
		{
			shift++;
			continue;
		}

		Keyed *to = from == items ? spare : items;

		distribute_by_digit(host, from, to, count, shift);
		from = to;
		shift += DIGIT_BITS;
	}
	if (from != items)
		host_copy(host, items, from, count, sizeof(Keyed));
	host_release(host, spare);
}
