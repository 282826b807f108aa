/*
 * json_keys.h
 *	  Read each top-level key of a JSON column as a column of its own.
 */
#ifndef QDSFM_JSON_KEYS_H
#define QDSFM_JSON_KEYS_H

#include "pg/input/table/table.h"

/* Give the row at this position of the scan a cell for each key and value. */
extern void json_add_cells(Host *host, Column *column, int32 position, Datum value);

/*
 * After the scan, move the cells of each key that many rows have to a new column of text.  The rest
 * stay behind, as tags.
 */
extern void json_split_columns(Host *host, Table *table);

#endif
