/*
 * simd_level.h
 *	  The instruction sets that kernels are compiled for.
 */
#ifndef QDSFM_SIMD_LEVEL_H
#define QDSFM_SIMD_LEVEL_H

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_X86_KERNELS 1
#endif

/* From narrowest to widest. */
typedef enum SimdLevel
{
	SIMD_PORTABLE,
	SIMD_AVX2,
	SIMD_AVX512,
	SIMD_AUTO
} SimdLevel;

/* The widest level that this CPU runs and that is no wider than the limit. */
extern SimdLevel simd_available(SimdLevel limit);

/* Of one thing per level, that level's.  Only the first need exist on other CPUs. */
#ifdef HAVE_X86_KERNELS
#define SIMD_CHOICE(limit, portable, avx2, avx512)                                                 \
	(simd_available(limit) == SIMD_AVX512 ? (avx512)                                               \
	 : simd_available(limit) == SIMD_AVX2 ? (avx2)                                                 \
										  : (portable))
#else
#define SIMD_CHOICE(limit, portable, avx2, avx512) ((void) (limit), (portable))
#endif

#endif
