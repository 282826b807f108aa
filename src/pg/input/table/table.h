/*
 * table.h
 *	  A table of features, a row per vertex, to build edges from or to predict from.
 */
#ifndef QDSFM_TABLE_H
#define QDSFM_TABLE_H

#include "core/learn/holdout.h"
#include "pg/input/ids/id_map.h"
#include "pg/input/table/value_key.h"
#include "pg/input/text/notations.h"
#include "pg/runtime/call.h"

/* A key of a JSON column that argument "exclude" names. */
typedef struct ExcludedKey
{
	const char *key;
	bool was_seen;
} ExcludedKey;

/* What a double leaves out of a very large numeric. */
typedef struct Remainder
{
	int64 cell;
	double value;
} Remainder;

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
	bool is_json;		/* then it is an array too; see json_keys.c */
	ValueType type;		/* of the elements, for an array */
	FmgrInfo *to_array; /* for a type of vector: its cast to real[] */

	IdMap *keys; /* the distinct values, in order */
	int32 value_count;

	VECTOR(int32) cell_rows;
	VECTOR(int32) cell_values;

	/* A column read as coordinates has a cell per row that is not NULL, and no keys or values. */
	bool has_coordinates;
	int32 length;				/* coordinates per cell; 1 in a column with keys */
	VECTOR(double) coordinates; /* NaN for a NULL element */

	/* Only in a table for prediction. */
	VECTOR(int32) cell_lengths; /* of arrays of coordinates; see lists.c */
	VECTOR(Remainder) remainders;
	List *excluded_keys;
} Column;

/* What the values of a column to predict are. */
typedef enum Task
{
	TASK_AUTO,
	TASK_CLASS,
	TASK_TAGS,
	TASK_NUMBER
} Task;

typedef struct Table
{
	IdMap *ids; /* a row's number is the rank of its id */
	IdType id_type;
	int32 row_count;
	Column *columns; /* all but the id, the target and the excluded ones */
	int column_count;
	Host *column_host; /* a scope that holds them */

	/* Only with a target.  Classes and tags are its keys, and numbers its coordinates. */
	Task task;
	Column target;
	VECTOR(int32) known_rows; /* in the order of the scan, as those numbers are */
	Holdout holdout;		  /* as far as the options give it */
	char **column_names;	  /* these outlast the columns */
} Table;

/* The ranks of a column's finite values: first up to, but without, end. */
typedef struct ValueRange
{
	int32 first;
	int32 end;
} ValueRange;

typedef enum TableUse
{
	TABLE_FOR_GROUPS,	 /* every column has keys */
	TABLE_FOR_DISTANCES, /* floats, arrays of them, times of day and intervals have coordinates */
	TABLE_FOR_PREDICTION /* so have numerics, money and types of vector; JSON is split by key */
} TableUse;

static inline bool
column_is_category(const Column *column)
{
	return !column->has_coordinates && column->type.kind == VALUE_CATEGORY;
}

static inline void
column_add_cell(Host *host, Column *column, int32 row, int32 value)
{
	VECTOR_PUSH(host, column->cell_rows, row);
	VECTOR_PUSH(host, column->cell_values, value);
}

static inline Texts
column_texts(const Column *column)
{
	return (Texts){column->name, column->keys, column->value_count};
}

/* For a column of quantities that has keys. */
static inline ValueRange
column_finite_values(const Column *column)
{
	ValueRange range = {0, column->value_count};

	while (range.first < range.end &&
		   !value_key_is_finite(&column->type, id_map_id(column->keys, range.first)))
		range.first++;
	while (range.first < range.end &&
		   !value_key_is_finite(&column->type, id_map_id(column->keys, range.end - 1)))
		range.end--;
	return range;
}

#endif
