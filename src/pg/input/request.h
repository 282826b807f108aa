/*
 * request.h
 *	  What a call on a graph asks for: its options, and its inputs about vertices.
 *
 * In order: begin, bind the function's own options, read the options, and read the inputs about
 * vertices.  source_load() then gives the graph, and a Report follows the solve.
 */
#ifndef QDSFM_REQUEST_H
#define QDSFM_REQUEST_H

#include "pg/input/edges/edges.h"
#include "pg/input/vertices/vertex_rows.h"
#include "pg/runtime/call.h"

#define MAX_VERTEX_INPUTS 2

typedef struct Request
{
	Call *call;
	Host *host;

	EdgeOptions edge_options;
	SolverSettings solver;
	bool sharded; /* for source_load(), and for refusing what shards cannot do */
	bool local;

	/* The vertices that the inputs have named so far.  Loading the graph numbers them. */
	IdMap *vertex_ids;
	int input_count;
	TokenArray input_tokens[MAX_VERTEX_INPUTS];
} Request;

/* The options that a request binds, for descriptors to list. */
extern const OptionSpec edge_option_specs[];
extern const OptionSpec solver_option_specs[];
extern const OptionSpec sharded_option[]; /* if the function can do without the edges themselves */
extern const OptionSpec local_option[];	  /* if it can do with those near some vertices */

extern Request *request_begin(FunctionCallInfo fcinfo, const Descriptor *function);

/* Select method "rcd" for an option that needs it.  An error if the user chose otherwise. */
extern void request_require_rcd(Request *request, const char *option);

/* Refuse a method that has no duality gap. */
extern void request_require_gap(Request *request);

/* This also locks the inputs, and takes their snapshot. */
extern void request_read_options(Request *request);

extern VertexRows *request_read_vertices(Request *request, const VertexInput *input);

/* Settle the method for this graph, or refuse one that cannot take its edges. */
extern void request_resolve_method(Request *request, const Graph *graph);

#endif
