/*
 * bits.h
 *	  Find and count the set bits of a word, and see a double as one.
 */
#ifndef QDSFM_BITS_H
#define QDSFM_BITS_H

#include <stdint.h>
#include <string.h>

/* The bits of numbers from 0 up are in the same order as the numbers. */
static inline uint64_t
bits_of(double value)
{
	uint64_t bits;

	memcpy(&bits, &value, sizeof(bits));
	return bits;
}

/* The position of the highest one, from 0.  There must be one. */
static inline int
highest_bit(uint64_t word)
{
#ifdef __GNUC__
	return 63 - __builtin_clzll(word);
#else
	int position = 0;

	while (word >>= 1)
		position++;
	return position;
#endif
}

static inline int
lowest_bit(uint64_t word)
{
	return highest_bit(word & -word);
}

/* Without the instruction for it, which we may not assume, the builtin is a slower call. */
static inline int
count_bits(uint64_t word)
{
	word -= word >> 1 & UINT64_C(0x5555555555555555);
	word = (word & UINT64_C(0x3333333333333333)) + (word >> 2 & UINT64_C(0x3333333333333333));
	word = (word + (word >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
	return (int) (word * UINT64_C(0x0101010101010101) >> 56);
}

#endif
