/*
 * kernel_portable.c
 *	  The kernel for any CPU.
 */
#include "core/solve/kernels/simd_portable.h"

#define KERNEL_NAME portable_kernel
#include "core/solve/kernels/kernel_template.h"
