/*
 * numbers.h
 *	  Small arithmetic helpers, and the range of numbers that the core accepts.
 */
#ifndef QDSFM_NUMBERS_H
#define QDSFM_NUMBERS_H

#include <float.h>
#include <math.h>
#include <stdint.h>

/* Within these bounds on weights and values, no product that a solver forms can overflow. */
#define LARGEST_INPUT 1e60
#define SMALLEST_WEIGHT 1e-60

/* The same for beta, the ratio of a vertex's weight to its degree. */
#define SMALLEST_BETA 1e-12
#define LARGEST_BETA 1e12

/* Unlike fmax() and fmin(), these compile to one instruction.  We never hold a NaN. */
static inline double
larger(double a, double b)
{
	return a > b ? a : b;
}

static inline double
smaller(double a, double b)
{
	return a < b ? a : b;
}

static inline double
clamped(double value, double low, double high)
{
	return smaller(larger(value, low), high);
}

static inline double
squared(double value)
{
	return value * value;
}

static inline int64_t
larger_count(int64_t a, int64_t b)
{
	return a > b ? a : b;
}

static inline int64_t
smaller_count(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

/* The i-th of so many positions that are spread evenly below "all". */
static inline int32_t
sampled(int32_t i, int32_t count, int32_t all)
{
	return (int32_t) ((int64_t) i * all / count);
}

#endif
