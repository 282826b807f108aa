/*
 * sort_template.h
 *	  A cancellable quicksort with its comparison inlined.
 *
 * Define SORT_NAME, SORT_ITEM and SORT_BEFORE(a, b), which may use "context", then include this to
 * get: static void SORT_NAME(Host *host, SORT_ITEM *items, int64_t count, const void *context).
 */
#include "core/base/random.h"

static void
SORT_NAME(Host *host, SORT_ITEM *items, int64_t count, const void *context)
{
	while (count > 16)
	{
		/* A scattered third candidate keeps patterned input from choosing bad pivots. */
		Random random = {(uint64_t) count};
		SORT_ITEM low = items[count / 4];
		SORT_ITEM high = items[count - count / 4];
		SORT_ITEM pivot = items[random_next(&random) % (uint64_t) count];
		int64_t i = 0;
		int64_t j = count - 1;

		if (SORT_BEFORE(high, low))
		{
			SORT_ITEM item = low;

			low = high;
			high = item;
		}
		if (SORT_BEFORE(pivot, low))
			pivot = low;
		else if (SORT_BEFORE(high, pivot))
			pivot = high;

		poll_if_long(host, count);
		while (i <= j)
		{
			while (SORT_BEFORE(items[i], pivot))
				i++;
			while (SORT_BEFORE(pivot, items[j]))
				j--;
			if (i <= j)
			{
				SORT_ITEM item = items[i];

				poll_at(host, i);
				items[i++] = items[j];
				items[j--] = item;
			}
		}

		/* Recursing on the smaller part alone bounds the stack. */
		if (j + 1 < count - i)
		{
			SORT_NAME(host, items, j + 1, context);
			items += i;
			count -= i;
		}
		else
		{
			SORT_NAME(host, items + i, count - i, context);
			count = j + 1;
		}
	}

	for (int64_t i = 1; i < count; i++)
	{
		SORT_ITEM item = items[i];
		int64_t j = i;

		for (; j > 0 && SORT_BEFORE(item, items[j - 1]); j--)
			items[j] = items[j - 1];
		items[j] = item;
	}
}

#undef SORT_NAME
#undef SORT_ITEM
#undef SORT_BEFORE
