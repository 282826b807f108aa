/*
 * row_estimates.h
 *	  What the planner knows of a call, for a descriptor to estimate its rows from.
 *
 * Each of these gives NaN for what is not known before the call runs.  An estimate that comes to
 * NaN leaves the planner with the function's declared ROWS.
 */
#ifndef QDSFM_ROW_ESTIMATES_H
#define QDSFM_ROW_ESTIMATES_H

#include <math.h>

#include "pg/runtime/descriptor.h"

/* Is the input NULL, or left out? */
extern bool planned_without(const PlannedCall *call, const char *input);

extern double planned_rows(const PlannedCall *call, const char *input);
extern double planned_columns(const PlannedCall *call, const char *input);

/* The distinct values in the input's column of this name, or else in that at this position. */
extern double planned_values(const PlannedCall *call, const char *input, const char *name,
							 int position);

/* An input that is not known yet is usually made from a row, as in 'VALUES (' || id || ')'. */
extern double planned_rows_or_one(const PlannedCall *call, const char *input);

extern double planned_integer(const PlannedCall *call, int position);

/* A boolean is 0 or 1. */
extern double planned_option(const PlannedCall *call, const char *name, double otherwise);

/* The vertices of the input "edges".  Many functions have a row for each. */
extern double planned_vertices(const PlannedCall *call);

/* At most so many of them.  A local call is spared the time that it takes to estimate all. */
extern double planned_vertices_up_to(const PlannedCall *call, double most);

/* The edges of that input. */
extern double planned_edges(const PlannedCall *call);

#endif
