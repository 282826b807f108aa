/*
 * source.h
 *	  Get a request's graph from wherever its edges are.
 */
#ifndef QDSFM_SOURCE_H
#define QDSFM_SOURCE_H

#include "pg/input/request.h"

/* Load the call's first argument, and settle the method. */
extern LoadedGraph *source_load(Request *request);

/* The steps that follow any load: of a graph that was read piece by piece, or of all the edges. */
extern void source_adopt(Request *request, const LoadedGraph *loaded);
extern void source_adopt_whole(Request *request, const LoadedGraph *loaded);

/* Warn, once, of the input's vertices that the edges do not list. */
extern void warn_of_absent(const LoadedGraph *loaded, const VertexRows *rows);

/* For a function that has no use for what the caller has troubled to give. */
extern void tell_of_ignored_direction(const Call *call, const Graph *graph);
extern void tell_of_ignored_costs(const Call *call, const Graph *graph);

#endif
