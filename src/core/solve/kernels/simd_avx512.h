/*
 * simd_avx512.h
 *	  The operations of simd_portable.h on eight lanes, with AVX-512.
 */
#ifndef QDSFM_SIMD_AVX512_H
#define QDSFM_SIMD_AVX512_H

#include <immintrin.h>

#include "core/solve/kernels/kernel.h"

#define LANES 8
#define SIMD_FUNCTION static __attribute__((target("avx512f,avx512dq")))
#define SIMD_INLINE SIMD_FUNCTION inline __attribute__((always_inline))

typedef double Vec __attribute__((vector_size(64)));
typedef __mmask8 Mask;

/* clang-format off */
SIMD_INLINE Vec vec_of(double value) { return _mm512_set1_pd(value); }
SIMD_INLINE Vec vec_load(const double *from) { return _mm512_loadu_pd(from); }
SIMD_INLINE void vec_store(double *to, Vec a) { _mm512_storeu_pd(to, a); }
SIMD_INLINE Vec vec_max(Vec a, Vec b) { return _mm512_max_pd(a, b); }
SIMD_INLINE Vec vec_min(Vec a, Vec b) { return _mm512_min_pd(a, b); }
SIMD_INLINE Vec vec_select(Mask m, Vec yes, Vec no) { return _mm512_mask_blend_pd(m, no, yes); }
SIMD_INLINE Vec vec_add_if(Mask m, Vec sum, Vec a) { return _mm512_mask_add_pd(sum, m, sum, a); }
SIMD_INLINE Vec vec_add_product_if(Mask m, Vec sum, Vec a, Vec b)
	{ return _mm512_mask3_fmadd_pd(a, b, sum, m); }

SIMD_INLINE Mask vec_less(Vec a, Vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
SIMD_INLINE Mask vec_at_most(Vec a, Vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
SIMD_INLINE Mask vec_differs(Vec a, Vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_NEQ_OQ); }
SIMD_INLINE Mask mask_and(Mask a, Mask b) { return a & b; }
SIMD_INLINE Mask mask_or(Mask a, Mask b) { return a | b; }
SIMD_INLINE bool mask_any(Mask m) { return m != 0; }

SIMD_INLINE double vec_total(Vec a) { return _mm512_reduce_add_pd(a); }
SIMD_INLINE double vec_largest(Vec a) { return _mm512_reduce_max_pd(a); }
SIMD_INLINE double vec_smallest(Vec a) { return _mm512_reduce_min_pd(a); }
/* clang-format on */

SIMD_INLINE __m512i
load_codes(const uint8_t *code)
{
	return _mm512_cvtepu8_epi64(_mm_loadu_si64(code));
}

SIMD_INLINE Mask
code_has(const uint8_t *code, int role)
{
	return _mm512_test_epi64_mask(load_codes(code), _mm512_set1_epi64(role));
}

SIMD_INLINE Vec
code_copies(const uint8_t *code)
{
	return _mm512_cvtepi64_pd(_mm512_srli_epi64(load_codes(code), SLOT_COPY_SHIFT));
}

/* Plain loads beat the gather instructions on most CPUs. */
SIMD_INLINE Vec
vec_gather(const double *from, const int32_t *index)
{
	return _mm512_setr_pd(from[index[0]], from[index[1]], from[index[2]], from[index[3]],
						  from[index[4]], from[index[5]], from[index[6]], from[index[7]]);
}

SIMD_INLINE Vec
load_state_x(const VertexState *from)
{
	return _mm512_permutex2var_pd(
		vec_load(&from[0].x), _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), vec_load(&from[4].x));
}

SIMD_INLINE void
store_states(VertexState *to, Vec x, Vec mobility)
{
	vec_store(&to[0].x,
			  _mm512_permutex2var_pd(x, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), mobility));
	vec_store(&to[4].x,
			  _mm512_permutex2var_pd(x, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), mobility));
}

/* The states at every second index. */
SIMD_INLINE Vec
load_alternate_states(const VertexState *from, const int32_t *index)
{
	__m256d low = _mm256_loadu2_m128d(&from[index[2]].x, &from[index[0]].x);
	__m256d high = _mm256_loadu2_m128d(&from[index[6]].x, &from[index[4]].x);

	return _mm512_insertf64x4(_mm512_castpd256_pd512(low), high, 1);
}

SIMD_INLINE void
gather_states(const VertexState *from, const int32_t *index, Vec *x, Vec *mobility)
{
	Vec even = load_alternate_states(from, index);
	Vec odd = load_alternate_states(from, index + 1);

	*x = _mm512_unpacklo_pd(even, odd);
	*mobility = _mm512_unpackhi_pd(even, odd);
}

SIMD_INLINE Vec
vec_unfused(Vec product)
{
	__asm__("" : "+v"(product));
	return product;
}

#endif
