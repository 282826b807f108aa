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

/* Add a value of such a column.  Returns how many coordinates it has. */
extern int32 coordinates_append(Host *host, Column *column, Datum value);

/* If its numbers are whole, and each is in so many rows on average, give it keys as well. */
extern bool column_make_keys(Host *host, Column *column, int32 fewest_rows);

/* Row after row, a quantity's coordinates or a category's code: NaN or MISSING_CATEGORY if NULL. */
extern double *column_coordinates(Host *host, const Column *column, int32 rows);
extern int32 *column_codes(Host *host, const Column *column, int32 rows);

/* As column_coordinates() for single numbers, but with the differences between huge ones kept. */
extern double *column_quantities(Host *host, const Column *column, int32 rows);

/* The rows of a table read for distances, in the order of their ids. */
extern Features *table_to_features(Host *host, const Table *table);

#endif
