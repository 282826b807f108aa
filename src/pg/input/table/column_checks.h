/*
 * column_checks.h
 *	  Warn of the columns of a table that would make useless or misleading edges.
 */
#ifndef QDSFM_COLUMN_CHECKS_H
#define QDSFM_COLUMN_CHECKS_H

#include "pg/input/table/bins.h"

extern void check_columns_for_groups(Call *call, const Table *table, int32 bins, Binning binning);
extern void check_columns_for_distances(Call *call, const Table *table);

#endif
