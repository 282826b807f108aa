/*
 * best_template.h
 *	  A list of the best few items, kept as a heap with the worst of them on top.
 *
 * Define BEST_NAME, BEST_ITEM and BEST_IS_WORSE(a, b), which may use "context", then include
 * this to get the functions below, with names that start with BEST_NAME.  A list starts full
 * of items that are worse than any real one.
 */
#include "core/base/host.h"

#define BEST_JOIN(name, suffix) name##_##suffix
#define BEST_FUNCTION(name, suffix) BEST_JOIN(name, suffix)

static inline void
BEST_FUNCTION(BEST_NAME, replace_top)(BEST_ITEM *heap, int32_t size, BEST_ITEM item,
									  const void *context)
{
	int64_t at = 0;

	(void) context;
	for (int64_t child = 1; child < size; at = child, child = 2 * child + 1)
	{
		if (child + 1 < size)
			child += BEST_IS_WORSE(heap[child + 1], heap[child]);
		if (!BEST_IS_WORSE(heap[child], item))
			break;
		heap[at] = heap[child];
	}
	heap[at] = item;
}

/* Returns the item that is left out: this one, or the one whose place it takes. */
static inline BEST_ITEM
BEST_FUNCTION(BEST_NAME, offer)(BEST_ITEM *heap, int32_t size, BEST_ITEM item, const void *context)
{
	BEST_ITEM worst = *heap;

	if (!BEST_IS_WORSE(worst, item))
		return item;
	BEST_FUNCTION(BEST_NAME, replace_top)(heap, size, item, context);
	return worst;
}

/* Put the best first.  The list is then no longer a heap. */
static inline void
BEST_FUNCTION(BEST_NAME, sort)(Host *host, BEST_ITEM *heap, int32_t size, const void *context)
{
	for (int32_t last = size - 1; last > 0; poll_at(host, last--))
	{
		BEST_ITEM worst = *heap;

		BEST_FUNCTION(BEST_NAME, replace_top)(heap, last, heap[last], context);
		heap[last] = worst;
	}
}

#undef BEST_NAME
#undef BEST_ITEM
#undef BEST_IS_WORSE
