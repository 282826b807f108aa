/*
 * lane_kernel_portable.c
 *	  The lane kernel for any CPU.
 */
#include "core/solve/lanes/floats_portable.h"
#include "core/solve/lanes/lane_kernel.h"

#define KERNEL_NAME portable_lane_kernel
#include "core/solve/lanes/lane_kernel_template.h"
