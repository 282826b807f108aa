/*
 * floats_portable.h
 *	  The operations that the lane kernel is written in, here on a LaneGroup.
 */
#ifndef QDSFM_FLOATS_PORTABLE_H
#define QDSFM_FLOATS_PORTABLE_H

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "core/base/lanes.h"

#define FLOATS_WIDTH GROUP_LANES
#define FLOATS_FUNCTION static

typedef LaneGroup Floats;

#ifdef __GNUC__

#define FLOATS_INLINE static inline __attribute__((always_inline))

typedef int32_t Bits __attribute__((vector_size(sizeof(Floats))));

/* The value where a <= b, and 0 elsewhere. */
FLOATS_INLINE Floats
where_at_most(Floats a, Floats b, Floats value)
{
	return (Floats) ((a <= b) & (Bits) value);
}

/* The value where a <= b, and the other elsewhere. */
FLOATS_INLINE Floats
choose_at_most(Floats a, Floats b, Floats value, Floats other)
{
	return (Floats) ((Bits) other ^ ((a <= b) & ((Bits) value ^ (Bits) other)));
}

FLOATS_INLINE Floats
floats_max(Floats a, Floats b)
{
#ifdef __SSE2__
	return _mm_max_ps(a, b);
#else
	return choose_at_most(a, b, b, a);
#endif
}

FLOATS_INLINE Floats
floats_min(Floats a, Floats b)
{
#ifdef __SSE2__
	return _mm_min_ps(a, b);
#else
	return choose_at_most(b, a, b, a);
#endif
}

FLOATS_INLINE Floats
floats_root(Floats a)
{
	return (Floats){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])};
}

FLOATS_INLINE bool
any_differ(Floats a, Floats b)
{
	Bits differ = a != b;

	return (differ[0] | differ[1] | differ[2] | differ[3]) != 0;
}

/* clang-format off */
FLOATS_INLINE Floats floats_of(float value) { return (Floats){value, value, value, value}; }

#else

#define FLOATS_INLINE static inline

FLOATS_INLINE Floats where_at_most(Floats a, Floats b, Floats value) { return a <= b ? value : 0; }
FLOATS_INLINE Floats choose_at_most(Floats a, Floats b, Floats value, Floats other)
	{ return a <= b ? value : other; }
FLOATS_INLINE Floats floats_max(Floats a, Floats b) { return a > b ? a : b; }
FLOATS_INLINE Floats floats_min(Floats a, Floats b) { return a < b ? a : b; }
FLOATS_INLINE Floats floats_root(Floats a) { return sqrtf(a); }
FLOATS_INLINE bool any_differ(Floats a, Floats b) { return a != b; }
FLOATS_INLINE Floats floats_of(float value) { return value; }
/* clang-format on */

#endif

#endif
