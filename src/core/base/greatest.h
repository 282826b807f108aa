/*
 * greatest.h
 *	  Keep the greatest few of many keys, in a heap that has the least of them on top.
 *
 * A key is a rank and an index in one integer, so that comparing two takes no branch.  A heap
 * starts as all zeros.
 */
#ifndef QDSFM_GREATEST_H
#define QDSFM_GREATEST_H

#include <stdint.h>

static inline void
greatest_replace_top(uint64_t *heap, int32_t size, uint64_t key)
{
	int64_t at = 0;

	for (int64_t child = 1; child < size; at = child, child = 2 * child + 1)
	{
		child += heap[child] > heap[child + (child + 1 < size)];
		if (key <= heap[child])
			break;
		heap[at] = heap[child];
	}
	heap[at] = key;
}

static inline void
greatest_offer(uint64_t *heap, int32_t size, uint64_t key)
{
	if (key > *heap)
		greatest_replace_top(heap, size, key);
}

/* Remove the least key.  The heap is then one shorter. */
static inline uint64_t
greatest_pop(uint64_t *heap, int32_t size)
{
	uint64_t least = *heap;

	greatest_replace_top(heap, size - 1, heap[size - 1]);
	return least;
}

#endif
