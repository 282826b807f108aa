/*
 * edge_columns.h
 *	  Tell the shape of an edges input from the names of its columns.
 */
#ifndef QDSFM_EDGE_COLUMNS_H
#define QDSFM_EDGE_COLUMNS_H

#include "access/tupdesc.h"

typedef enum EdgeShape
{
	SHAPE_INCIDENCE,
	SHAPE_ARRAYS,
	SHAPE_GRAPH
} EdgeShape;

typedef enum EdgeColumn
{
	COLUMN_EDGE,
	COLUMN_VERTEX,
	COLUMN_ROLE,
	COLUMN_MEMBERS,
	COLUMN_SOURCES,
	COLUMN_TARGETS,
	COLUMN_SOURCE,
	COLUMN_TARGET,
	COLUMN_WEIGHT,
	COLUMN_POWER,
	COLUMN_THETA,
	COLUMN_CUT_COSTS,
	COLUMN_CUT_FUNCTION,
	EDGE_COLUMN_COUNT
} EdgeColumn;

typedef struct EdgeColumns
{
	EdgeShape shape;
	int position[EDGE_COLUMN_COUNT]; /* -1 if absent, or not part of the shape */
} EdgeColumns;

extern EdgeColumns edge_columns_find(TupleDesc columns);

extern const char *edge_column_name(EdgeColumn column);

/* Does the column hold vertices, singly or in arrays? */
static inline bool
edge_column_has_vertices(EdgeColumn column)
{
	return column == COLUMN_VERTEX || (column >= COLUMN_MEMBERS && column <= COLUMN_TARGET);
}

static inline bool
edge_column_is_array(EdgeColumn column)
{
	return column >= COLUMN_MEMBERS && column <= COLUMN_TARGETS;
}

#endif
