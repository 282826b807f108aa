/*
 * coordinates.h
 *	  The columns of a table as coordinates, between which distances can be measured.
 */
#ifndef QDSFM_COORDINATES_H
#define QDSFM_COORDINATES_H

#include "core/tasks/neighbors/features.h"
#include "pg/input/table/table.h"

/* Can the column be read straight into doubles?  An error if it needs a distance, and has none. */
extern bool reads_as_coordinates(const Column *column, TableUse use);

/* For a type such as pgvector's, which an extension has added and can cast to real[].  Else NULL.
 */
extern FmgrInfo *find_cast_to_array(Oid type);
extern Datum cast_to_array(FmgrInfo *cast, Datum value);

/* Add the value that the row with this id has in such a column. */
extern void coordinates_append(Host *host, Column *column, Datum value, Id id);

/* Row after row, a quantity's coordinates or a category's code: NaN or MISSING_CATEGORY if NULL. */
extern double *column_coordinates(Host *host, const Column *column, int32 rows);
extern int32 *column_codes(Host *host, const Column *column, int32 rows);

/* The rows of a table read for distances, in the order of their ids. */
extern Features *table_to_features(Host *host, const Table *table);

#endif
