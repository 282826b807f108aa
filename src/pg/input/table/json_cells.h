/*
 * json_cells.h
 *	  Take a JSON value apart into cells, each a key and a scalar.
 */
#ifndef QDSFM_JSON_CELLS_H
#define QDSFM_JSON_CELLS_H

#include "pg/input/table/table.h"

/* A cell's text is its key, this and its value, so the sorted cells of one key are adjacent. */
#define JSON_SEPARATOR '\x1f'

/* Give the row at this position of the scan its cells.  A nested key is a path, as in "a.b". */
extern void json_add_cells(Host *host, Column *column, int32 position, Datum value);

#endif
