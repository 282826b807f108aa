/*
 * dense_avx2.c
 *	  The dense kernel for CPUs with AVX2.
 */
#include "core/tasks/embed/dense.h"

#ifdef HAVE_X86_KERNELS
#define FLOATS_TARGET "avx2,fma"
#include "core/solve/lanes/floats_avx.h"

#define KERNEL_NAME avx2_dense_kernel
#include "core/tasks/embed/dense_template.h"
#endif
