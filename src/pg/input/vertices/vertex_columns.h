/*
 * vertex_columns.h
 *	  Find the columns of an input about vertices, by name or else by position.
 */
#ifndef QDSFM_VERTEX_COLUMNS_H
#define QDSFM_VERTEX_COLUMNS_H

#include "pg/input/vertices/vertex_rows.h"

/* The vertex, then any label, then the numbers. */
#define MAX_VERTEX_COLUMNS (2 + MAX_NUMBER_COLUMNS)

/* Fill in the position of each, or -1 for an optional number that is absent. */
extern void vertex_columns_find(const VertexInput *input, int number_count, TupleDesc columns,
								int *position);

/* The input itself, or its form with subjects if the columns call for that. */
extern const VertexInput *vertex_columns_choose(const VertexInput *input, TupleDesc columns);

#endif
