/*
 * column_checks.h
 *	  Warn of the columns of a table that would make useless or misleading edges or predictions.
 */
#ifndef QDSFM_COLUMN_CHECKS_H
#define QDSFM_COLUMN_CHECKS_H

#include "pg/input/table/bins.h"
#include "pg/input/table/leaks.h"

/* "bins" is NULL for a table that was read for distances. */
extern void check_columns(Call *call, const Table *table, const BinSettings *bins);

/* For a table with a target.  "gives_away" marks the columns from which that can be read off. */
extern void check_predictors(Host *host, const Table *table, LabelledRows known,
							 const bool *gives_away);

#endif
