/*
 * simd_level.c
 *	  Ask the CPU what it can run.
 */
#include "core/base/simd_level.h"

SimdLevel
simd_available(SimdLevel limit)
{
#ifdef HAVE_X86_KERNELS
	if (limit >= SIMD_AVX512 && __builtin_cpu_supports("avx512f") &&
		__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
		return SIMD_AVX512;
	if (limit >= SIMD_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
		return SIMD_AVX2;
#else
	(void) limit;
#endif
	return SIMD_PORTABLE;
}
