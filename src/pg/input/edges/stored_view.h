/*
 * stored_view.h
 *	  Know the view of a stored hypergraph, if its tables can be read in its place.
 */
#ifndef QDSFM_STORED_VIEW_H
#define QDSFM_STORED_VIEW_H

#include "access/tupdesc.h"

/* The view's columns. */
typedef enum StoredColumn
{
	STORED_EDGE,
	STORED_VERTEX,
	STORED_ROLE,
	STORED_WEIGHT, /* this and the rest are attributes of the edge */
	STORED_COLUMNS = STORED_WEIGHT + 5
} StoredColumn;

typedef struct StoredTable
{
	Oid id;
	AttrNumber numbers[STORED_COLUMNS]; /* of its columns that stand for the view's, or 0 */
} StoredTable;

typedef struct StoredView
{
	Oid id;
	StoredTable vertices;
	StoredTable edges;
	StoredTable incidences;
	TupleDesc columns;
} StoredView;

/*
 * Does the input name a view whose rows, if it has any, are the incidences with their edges'
 * attributes, and the other vertices?  The input must be locked.
 */
extern bool stored_view_find(const char *input, StoredView *found);

#endif
