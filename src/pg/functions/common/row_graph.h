/*
 * row_graph.h
 *	  The graph on the rows of a table: from an edges input, or else from the rows' attributes.
 */
#ifndef QDSFM_ROW_GRAPH_H
#define QDSFM_ROW_GRAPH_H

#include "core/tasks/attributes/answers.h"
#include "core/tasks/attributes/attributes.h"
#include "pg/input/request.h"
#include "pg/input/table/table.h"

/* "edges" may be NULL.  This tells the attributes their vertices, and settles the method. */
extern LoadedGraph *row_graph_load(Request *request, const char *edges, Table *table,
								   Attributes *attributes, const Answers *answers);

#endif
