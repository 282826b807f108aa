/*
 * lane_kernel_narrow.c
 *	  The lane kernel on half of the lanes, for when memory is short.
 */
#include "core/solve/lanes/floats_portable.h"
#include "core/solve/lanes/lane_kernel.h"

#define KERNEL_NAME narrow_lane_kernel
#define KERNEL_LANES NARROW_LANES
#include "core/solve/lanes/lane_kernel_template.h"
