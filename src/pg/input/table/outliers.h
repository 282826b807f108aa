/*
 * outliers.h
 *	  Tell whether a few extreme values squeeze the rest of a column together.
 */
#ifndef QDSFM_OUTLIERS_H
#define QDSFM_OUTLIERS_H

#include "pg/input/table/table.h"

/* Do nearly all the distinct values of this quantity lie within such a share of its range? */
extern bool column_has_outliers(Host *host, const Column *column, double share);

#endif
