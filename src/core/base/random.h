/*
 * random.h
 *	  A small seeded generator (SplitMix64), so that results repeat on every platform.
 */
#ifndef QDSFM_RANDOM_H
#define QDSFM_RANDOM_H

#include "core/base/host.h"

/* Any state is a valid seed. */
typedef struct Random
{
	uint64_t state;
} Random;

static inline uint64_t
random_next(Random *random)
{
	uint64_t bits = random->state += UINT64_C(0x9e3779b97f4a7c15);

	bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
	return bits ^ (bits >> 31);
}

/* One of 0..bound-1. */
static inline int32_t
random_below(Random *random, int32_t bound)
{
	return (int32_t) (((random_next(random) >> 32) * (uint64_t) bound) >> 32);
}

/* A number in [0, 1). */
static inline double
random_fraction(Random *random)
{
	return (double) (random_next(random) >> 11) * 0x1p-53;
}

static inline void
random_shuffle(Host *host, Random *random, int32_t *items, int32_t count)
{
	for (int32_t i = count - 1; i > 0; poll_at(host, i--))
	{
		int32_t j = random_below(random, i + 1);
		int32_t item = items[i];

		items[i] = items[j];
		items[j] = item;
	}
}

#endif
