/*
 * lists.h
 *	  Give the arrays of numbers in a column one length.
 */
#ifndef QDSFM_LISTS_H
#define QDSFM_LISTS_H

#include "pg/input/table/table.h"

/*
 * For a column with cell_lengths.  If nearly all are equal, the other cells are dropped.  If not,
 * each array is replaced by a few numbers that sum it up.  Either draws a notice.
 */
extern void column_settle_length(Host *host, Column *column);

#endif
