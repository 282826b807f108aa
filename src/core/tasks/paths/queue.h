/*
 * queue.h
 *	  Vertices that wait to be taken in order of distance.
 *
 * This is a radix heap.  An entry lies in the bucket of the highest bit in which its distance
 * differs from the last one taken.  Adding one costs a write, and equal distances come out
 * together.
 */
#ifndef QDSFM_QUEUE_H
#define QDSFM_QUEUE_H

#include "core/base/bits.h"
#include "core/base/sort.h"

#define QUEUE_BUCKETS 64

/* Its entries are Ranked: a distance and a vertex.  All zeros, but for the host, is empty. */
typedef struct DistanceQueue
{
	Host *host;
	uint64_t last;
	uint64_t filled; /* a bit per bucket */
	double least[QUEUE_BUCKETS];
	VECTOR(Ranked) bucket[QUEUE_BUCKETS];

	/* What queue_take_nearest() took, and the least of their distances. */
	VECTOR(Ranked) taken;
	double nearest;
} DistanceQueue;

/* The distance must be greater than those that were taken. */
static inline void
queue_add(DistanceQueue *queue, Ranked entry)
{
	int b = highest_bit((bits_of(entry.value) ^ queue->last) | 1);

	if ((queue->filled >> b & 1) == 0 || entry.value < queue->least[b])
		queue->least[b] = entry.value;
	queue->filled |= UINT64_C(1) << b;
	VECTOR_PUSH(queue->host, queue->bucket[b], entry);
}

/* Take the entries of the least distance, and those equal to it.  False if the queue is empty. */
extern bool queue_take_nearest(DistanceQueue *queue);

/* Empty it for a new search. */
extern void queue_clear(DistanceQueue *queue);

#endif
