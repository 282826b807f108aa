/*
 * edge_columns.h
 *	  Tell the shape of an edges input from the names of its columns.
 */
#ifndef QDSFM_EDGE_COLUMNS_H
#define QDSFM_EDGE_COLUMNS_H

#include "access/tupdesc.h"

#include "pg/input/values.h"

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

/* Only the columns that were found, in the order of EdgeColumn. */
extern TupleDesc edge_columns_select(TupleDesc columns, const EdgeColumns *found);

extern const char *edge_column_name(EdgeColumn column);

/* Does the input have this column, with a value in this row? */
static inline bool
edge_column_is_given(const EdgeColumns *found, EdgeColumn column, const bool *nulls)
{
	return found->position[column] >= 0 && !nulls[found->position[column]];
}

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

/* The type of a column's ids: of its elements, if it is one of the arrays. */
static inline void
edge_column_id_type(IdType *type, TupleDesc columns, const EdgeColumns *found, EdgeColumn column)
{
	Form_pg_attribute attribute = TupleDescAttr(columns, found->position[column]);
	Oid id_type =
		edge_column_is_array(column) ? array_column_element_type(attribute) : attribute->atttypid;

	id_type_init(type, id_type, attribute->attcollation);
}

#endif
