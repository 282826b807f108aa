/*
 * simd_portable.h
 *	  The vector operations that kernels are written in, here on vectors of one double.
 *
 * This file is also their definition.  Vec has the arithmetic operators; a Mask is a truth value
 * per lane.
 */
#ifndef QDSFM_SIMD_PORTABLE_H
#define QDSFM_SIMD_PORTABLE_H

#include "core/solve/kernels/kernel.h"
#include "core/base/numbers.h"

#define LANES 1
#define SIMD_FUNCTION static
#ifdef __GNUC__
#define SIMD_INLINE static inline __attribute__((always_inline))
#else
#define SIMD_INLINE static inline
#endif

typedef double Vec;
typedef bool Mask;

/* clang-format off */
SIMD_INLINE Vec vec_of(double value) { return value; }
SIMD_INLINE Vec vec_load(const double *from) { return *from; }
SIMD_INLINE void vec_store(double *to, Vec a) { *to = a; }
SIMD_INLINE Vec vec_max(Vec a, Vec b) { return larger(a, b); }
SIMD_INLINE Vec vec_min(Vec a, Vec b) { return smaller(a, b); }
SIMD_INLINE Vec vec_select(Mask m, Vec yes, Vec no) { return m ? yes : no; }
SIMD_INLINE Vec vec_add_if(Mask m, Vec sum, Vec a) { return sum + (m ? a : 0); }
SIMD_INLINE Vec vec_add_product_if(Mask m, Vec sum, Vec a, Vec b) { return sum + a * (m ? b : 0); }

SIMD_INLINE Mask vec_less(Vec a, Vec b) { return a < b; }
SIMD_INLINE Mask vec_at_most(Vec a, Vec b) { return a <= b; }
SIMD_INLINE Mask vec_differs(Vec a, Vec b) { return a != b; }
SIMD_INLINE Mask mask_and(Mask a, Mask b) { return a && b; }
SIMD_INLINE Mask mask_or(Mask a, Mask b) { return a || b; }
SIMD_INLINE bool mask_any(Mask m) { return m; }

/* Across the lanes. */
SIMD_INLINE double vec_total(Vec a) { return a; }
SIMD_INLINE double vec_largest(Vec a) { return a; }
SIMD_INLINE double vec_smallest(Vec a) { return a; }

/* From a row of slot codes. */
SIMD_INLINE Mask code_has(const uint8_t *code, int role) { return (*code & role) != 0; }
SIMD_INLINE Vec code_copies(const uint8_t *code) { return *code >> SLOT_COPY_SHIFT; }

SIMD_INLINE Vec vec_gather(const double *from, const int32_t *index) { return from[*index]; }
/* clang-format on */

/* load_state_x() and store_states() work on LANES consecutive vertices. */
SIMD_INLINE Vec
load_state_x(const VertexState *from)
{
	return from->x;
}

SIMD_INLINE void
store_states(VertexState *to, Vec x, Vec mobility)
{
	*to = (VertexState){x, mobility};
}

SIMD_INLINE void
gather_states(const VertexState *from, const int32_t *index, Vec *x, Vec *mobility)
{
	*x = from[*index].x;
	*mobility = from[*index].mobility;
}

/* Keep a product from being fused with a later addition, so that all kernels round it alike. */
SIMD_INLINE Vec
vec_unfused(Vec product)
{
#ifdef HAVE_X86_KERNELS
	__asm__("" : "+x"(product));
#endif
	return product;
}

#endif
