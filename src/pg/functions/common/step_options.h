/*
 * step_options.h
 *	  The options that say which edges are steps, and how long each is.
 */
#ifndef QDSFM_STEP_OPTIONS_H
#define QDSFM_STEP_OPTIONS_H

#include "core/tasks/paths/lengths.h"
#include "pg/input/request.h"

extern const OptionSpec length_option[];
extern const OptionSpec max_edge_size_option[];

#define STEP_OPTIONS edge_option_specs, length_option, max_edge_size_option

extern void bind_step_options(Request *request, LengthKind *length);

/* Tell of weights that will not act as the lengths that they were probably meant to be. */
extern void tell_of_odd_lengths(const LoadedGraph *loaded, LengthKind length);

#endif
