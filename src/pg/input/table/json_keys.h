/*
 * json_keys.h
 *	  Read each common key of a JSON column as a column of its own.
 */
#ifndef QDSFM_JSON_KEYS_H
#define QDSFM_JSON_KEYS_H

#include "pg/input/table/table.h"

/*
 * After the scan, move the cells of such keys to new columns.  The rest share two columns: one of
 * tags, and one whose cells each have a key for a value and a number for a coordinate.
 */
extern void json_split_columns(Host *host, Table *table);

#endif
