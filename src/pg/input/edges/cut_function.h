/*
 * cut_function.h
 *	  A user's SQL function as the cut cost of an edge.
 */
#ifndef QDSFM_CUT_FUNCTION_H
#define QDSFM_CUT_FUNCTION_H

#include "catalog/pg_attribute.h"

#include "core/solve/terms/term.h"
#include "pg/input/edges/loaded_graph.h"

/* A solve tries thousands of subsets per member, and calls the function for each. */
#define MAX_CUT_FUNCTION_MEMBERS 1024

/* The functions of one call, and their values so far. */
typedef struct CutFunctions CutFunctions;

/* The column's type below any domains.  An error unless it can name a function. */
extern Oid cut_function_column_type(Form_pg_attribute column);

/* The function that a value of that type names. */
extern Oid cut_function_find(Oid type, Datum value);

extern CutFunctions *cut_functions_create(Host *host);

/* Check that the caller may run the function, and that it looks like a cut cost on this edge. */
extern SetFunction *cut_function_bind(CutFunctions *functions, Oid function,
									  const LoadedGraph *loaded, int32 edge);

#endif
