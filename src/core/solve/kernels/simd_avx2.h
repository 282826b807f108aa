/*
 * simd_avx2.h
 *	  The operations of simd_portable.h on four lanes, with AVX2 and FMA.
 */
#ifndef QDSFM_SIMD_AVX2_H
#define QDSFM_SIMD_AVX2_H

#include <immintrin.h>

#include "core/solve/kernels/kernel.h"
#include "core/base/numbers.h"

#define LANES 4
#define SIMD_FUNCTION static __attribute__((target("avx2,fma")))
#define SIMD_INLINE SIMD_FUNCTION inline __attribute__((always_inline))

typedef double Vec __attribute__((vector_size(32)));
typedef __m256d Mask;

/* clang-format off */
SIMD_INLINE Vec vec_of(double value) { return _mm256_set1_pd(value); }
SIMD_INLINE Vec vec_load(const double *from) { return _mm256_loadu_pd(from); }
SIMD_INLINE void vec_store(double *to, Vec a) { _mm256_storeu_pd(to, a); }
SIMD_INLINE Vec vec_max(Vec a, Vec b) { return _mm256_max_pd(a, b); }
SIMD_INLINE Vec vec_min(Vec a, Vec b) { return _mm256_min_pd(a, b); }
SIMD_INLINE Vec vec_select(Mask m, Vec yes, Vec no) { return _mm256_blendv_pd(no, yes, m); }
SIMD_INLINE Vec vec_add_if(Mask m, Vec sum, Vec a) { return sum + _mm256_and_pd(m, a); }
SIMD_INLINE Vec vec_add_product_if(Mask m, Vec sum, Vec a, Vec b)
	{ return _mm256_fmadd_pd(a, _mm256_and_pd(m, b), sum); }

SIMD_INLINE Mask vec_less(Vec a, Vec b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
SIMD_INLINE Mask vec_at_most(Vec a, Vec b) { return _mm256_cmp_pd(a, b, _CMP_LE_OQ); }
SIMD_INLINE Mask vec_differs(Vec a, Vec b) { return _mm256_cmp_pd(a, b, _CMP_NEQ_OQ); }
SIMD_INLINE Mask mask_and(Mask a, Mask b) { return _mm256_and_pd(a, b); }
SIMD_INLINE Mask mask_or(Mask a, Mask b) { return _mm256_or_pd(a, b); }
SIMD_INLINE bool mask_any(Mask m) { return _mm256_movemask_pd(m) != 0; }

SIMD_INLINE double vec_total(Vec a) { return (a[0] + a[1]) + (a[2] + a[3]); }
SIMD_INLINE double vec_largest(Vec a) { return larger(larger(a[0], a[1]), larger(a[2], a[3])); }
SIMD_INLINE double vec_smallest(Vec a) { return smaller(smaller(a[0], a[1]), smaller(a[2], a[3])); }
/* clang-format on */

SIMD_INLINE Mask
code_has(const uint8_t *code, int role)
{
	__m256i bit = _mm256_set1_epi64x(role);
	__m256i codes = _mm256_cvtepu8_epi64(_mm_loadu_si32(code));

	return _mm256_castsi256_pd(_mm256_cmpeq_epi64(_mm256_and_si256(codes, bit), bit));
}

SIMD_INLINE Vec
code_copies(const uint8_t *code)
{
	__m128i codes = _mm_cvtepu8_epi32(_mm_loadu_si32(code));

	return _mm256_cvtepi32_pd(_mm_srli_epi32(codes, SLOT_COPY_SHIFT));
}

/* Plain loads beat the gather instructions on most CPUs. */
SIMD_INLINE Vec
vec_gather(const double *from, const int32_t *index)
{
	return _mm256_setr_pd(from[index[0]], from[index[1]], from[index[2]], from[index[3]]);
}

SIMD_INLINE Vec
load_state_x(const VertexState *from)
{
	return _mm256_permute4x64_pd(_mm256_unpacklo_pd(vec_load(&from[0].x), vec_load(&from[2].x)),
								 _MM_SHUFFLE(3, 1, 2, 0));
}

SIMD_INLINE void
store_states(VertexState *to, Vec x, Vec mobility)
{
	_mm256_storeu2_m128d(&to[2].x, &to[0].x, _mm256_unpacklo_pd(x, mobility));
	_mm256_storeu2_m128d(&to[3].x, &to[1].x, _mm256_unpackhi_pd(x, mobility));
}

SIMD_INLINE void
gather_states(const VertexState *from, const int32_t *index, Vec *x, Vec *mobility)
{
	Vec even = _mm256_loadu2_m128d(&from[index[2]].x, &from[index[0]].x);
	Vec odd = _mm256_loadu2_m128d(&from[index[3]].x, &from[index[1]].x);

	*x = _mm256_unpacklo_pd(even, odd);
	*mobility = _mm256_unpackhi_pd(even, odd);
}

SIMD_INLINE Vec
vec_unfused(Vec product)
{
	__asm__("" : "+x"(product));
	return product;
}

#endif
