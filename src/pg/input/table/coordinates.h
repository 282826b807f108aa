/*
 * coordinates.h
 *	  The columns of a table as coordinates, between which distances can be measured.
 */
#ifndef QDSFM_COORDINATES_H
#define QDSFM_COORDINATES_H

#include "core/tasks/neighbors/features.h"
#include "pg/input/table/table.h"

/* Can the column be read straight into doubles?  An error if it has no distance at all. */
extern bool reads_as_coordinates(const Column *column);

/* Add the value that the row with this id has in such a column. */
extern void coordinates_append(Host *host, Column *column, Datum value, Id id);

/* The rows of a table read for distances, in the order of their ids. */
extern Features *table_to_features(Host *host, const Table *table);

#endif
