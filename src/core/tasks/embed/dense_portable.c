/*
 * dense_portable.c
 *	  The dense kernel for any CPU.
 */
#include "core/solve/lanes/floats_portable.h"

#define KERNEL_NAME portable_dense_kernel
#include "core/tasks/embed/dense_template.h"
