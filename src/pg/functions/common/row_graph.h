/*
 * row_graph.h
 *	  The graph on the rows of a table: from an edges input, or else from the rows' attributes.
 */
#ifndef QDSFM_ROW_GRAPH_H
#define QDSFM_ROW_GRAPH_H

#include "core/learn/dataset.h"
#include "pg/input/request.h"
#include "pg/input/table/roles.h"
#include "pg/input/table/table.h"

/*
 * This tells the attributes their vertices, settles the holdout, and fills in all of the dataset
 * but its solver.  If "edges" is NULL, some are made, unless the table is large or has strict
 * times, and the method is left to be settled.
 */
extern LoadedGraph *row_graph_load(Request *request, const char *edges, Table *table,
								   Attributes *attributes, const Answers *answers, RoleNames roles,
								   Dataset *dataset);

extern void row_graph_make_edges(const Request *request, LoadedGraph *loaded, Dataset *dataset);

#endif
