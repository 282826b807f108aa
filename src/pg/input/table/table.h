/*
 * table.h
 *	  Read a table of features, a row per vertex, for the functions that build edges from one.
 */
#ifndef QDSFM_TABLE_H
#define QDSFM_TABLE_H

#include "pg/input/ids/id_map.h"
#include "pg/input/table/value_key.h"
#include "pg/runtime/call.h"

/*
 * A column is a list of cells, one per value or array element that is not NULL.  They are in the
 * order of the scan, so a row's cells are adjacent, but rows and values are ranks: the same
 * whatever that order was.
 */
typedef struct Column
{
	char *name;
	int namesakes; /* earlier columns of the source that have the same name */
	bool is_array;
	ValueType type; /* of the elements, for an array */

	IdMap *keys; /* the distinct values, in order */
	int32 value_count;

	VECTOR(int32) cell_rows;
	VECTOR(int32) cell_values;

	/* A column read as coordinates has a cell per row that is not NULL, and no keys or values. */
	bool has_coordinates;
	int32 length;				/* coordinates per cell; 1 in a column with keys */
	VECTOR(double) coordinates; /* NaN for a NULL element */
} Column;

typedef struct Table
{
	IdMap *ids; /* a row's number is the rank of its id */
	int32 row_count;
	Column *columns; /* all but the id and the excluded ones */
	int column_count;
} Table;

/* The ranks of a column's finite values: first up to, but without, end. */
typedef struct ValueRange
{
	int32 first;
	int32 end;
} ValueRange;

typedef enum TableUse
{
	TABLE_FOR_GROUPS,	/* every column has keys */
	TABLE_FOR_DISTANCES /* floats, arrays of them, times of day and intervals have coordinates */
} TableUse;

/* Scan, once, the table given by the call's first three arguments: source, id_column, exclude. */
extern Table *table_read(Call *call, TableUse use);

static inline bool
column_is_category(const Column *column)
{
	return !column->has_coordinates && column->type.kind == VALUE_CATEGORY;
}

/* For a column of quantities that has keys. */
extern ValueRange column_finite_values(const Column *column);

#endif
