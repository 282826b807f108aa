/*
 * table_scan.h
 *	  Read a table of features, a row per vertex, to build edges from or to predict from.
 */
#ifndef QDSFM_TABLE_SCAN_H
#define QDSFM_TABLE_SCAN_H

#include "pg/input/table/roles.h"
#include "pg/input/table/table.h"

/* Scan, once, the table given by the call's first three arguments: source, id_column, exclude. */
extern Table *table_read(Call *call, TableUse use);

/* The same for the arguments source, id_column, target_column and, as the fifth, exclude. */
extern Table *table_read_with_target(Call *call, Task task, RoleNames roles);

#endif
