/*
 * column_checks.h
 *	  Warn of the columns of a table that would make useless or misleading edges.
 */
#ifndef QDSFM_COLUMN_CHECKS_H
#define QDSFM_COLUMN_CHECKS_H

#include "pg/input/table/bins.h"

/* "bins" is NULL for a table that was read for distances. */
extern void check_columns(Call *call, const Table *table, const BinSettings *bins);

#endif
