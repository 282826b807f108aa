/*
 * request.h
 *	  The steps that every function which solves on a hypergraph goes through.
 *
 * In order: begin, add the function's own options, read the options, read the inputs about
 * vertices, load the edges, solve, call analysis_solved(), return rows, end.
 */
#ifndef QDSFM_ANALYSIS_H
#define QDSFM_ANALYSIS_H

#include "core/solve/solver.h"
#include "pg/runtime/call.h"
#include "pg/input/edges/edges.h"
#include "pg/input/vertices/vertex_rows.h"
#include "pg/runtime/options.h"

#define MAX_OPTION_GROUPS 6
#define MAX_VERTEX_INPUTS 2

typedef struct Analysis
{
	Call *call;
	Host *host;

	EdgeOptions edge_options;
	SolverSettings solver;
	bool sharded;
	OptionGroup groups[MAX_OPTION_GROUPS + 1];

	IdMap *vertex_ids;
	int input_count;
	TokenArray input_tokens[MAX_VERTEX_INPUTS];
	LoadedEdges *edges;
	const Hypergraph *graph;

	SolveLog log;
	double loaded_ms;
	double solved_ms;
	double early_solve_ms; /* spent solving before the load ended */
	double output_ms;	   /* spent returning rows before the solve ended */
} Analysis;

extern Analysis *analysis_begin(FunctionCallInfo fcinfo, const char *function);

/* For a function that only reads the hypergraph.  It ends with call_end(). */
extern Analysis *analysis_begin_without_solver(FunctionCallInfo fcinfo, const char *function);

extern void analysis_add_options(Analysis *analysis, const OptionSpec *specs, void *values);

/* Add the option "sharded", for a function that can do without the edges themselves. */
extern void analysis_allow_shards(Analysis *analysis);

/* For an option that only the tuned method supports. */
extern void analysis_require_rcd(Analysis *analysis, const char *option);

/* The options are the last argument.  This also locks the inputs, and takes their snapshot. */
extern void analysis_read_options(Analysis *analysis);

extern VertexRows *analysis_read_vertices(Analysis *analysis, int position,
										  const VertexInput *input);

/* The edges are the first argument. */
extern void analysis_load_edges(Analysis *analysis);

/* For edges that were loaded some other way. */
extern void analysis_adopt_edges(Analysis *analysis, LoadedEdges *edges);

/* Warn, once, of the input's vertices that the edges do not list. */
extern void analysis_warn_of_absent(Analysis *analysis, const VertexRows *rows);

/* Stop the solve's clock, and warn if it did not converge. */
extern void analysis_solved(Analysis *analysis);

/* Record the run for qdsfm_last_run(), and end the call. */
extern Datum analysis_end(Analysis *analysis);

static inline Datum
analysis_vertex(const Analysis *analysis, int32 vertex)
{
	return id_to_text(id_map_id(analysis->vertex_ids, vertex));
}

#endif
