/*
 * floats_avx.h
 *	  The operations of floats_portable.h on eight lanes.  Define FLOATS_TARGET first.
 *
 * Under AVX-512 the compiler turns the comparisons into masks, and has twice the registers.
 */
#ifndef QDSFM_FLOATS_AVX_H
#define QDSFM_FLOATS_AVX_H

#include <immintrin.h>

#include "core/base/lanes.h"

#define FLOATS_WIDTH 8
#define FLOATS_FUNCTION static __attribute__((target(FLOATS_TARGET)))
#define FLOATS_INLINE FLOATS_FUNCTION inline __attribute__((always_inline))

typedef float Floats __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t Bits __attribute__((vector_size(32)));

/* clang-format off */
FLOATS_INLINE Floats where_at_most(Floats a, Floats b, Floats value)
	{ return (Floats) ((a <= b) & (Bits) value); }
FLOATS_INLINE Floats choose_at_most(Floats a, Floats b, Floats value, Floats other)
	{ return _mm256_blendv_ps(other, value, (Floats) (a <= b)); }
FLOATS_INLINE Floats floats_max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
FLOATS_INLINE Floats floats_min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
FLOATS_INLINE Floats floats_root(Floats a) { return _mm256_sqrt_ps(a); }
FLOATS_INLINE bool any_differ(Floats a, Floats b)
	{ return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_NEQ_OQ)) != 0; }
FLOATS_INLINE Floats floats_of(float value) { return _mm256_set1_ps(value); }
/* clang-format on */

#endif
