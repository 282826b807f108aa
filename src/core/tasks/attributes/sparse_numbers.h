/*
 * sparse_numbers.h
 *	  One attribute for many numbers, of which each row has only a few.
 */
#ifndef QDSFM_SPARSE_NUMBERS_H
#define QDSFM_SPARSE_NUMBERS_H

#include "core/tasks/attributes/attributes.h"

#define TERMS_PER_SPARSE_NUMBER 5

/*
 * A cell's element says which number it gives, and of several in one row the last counts.  None may
 * be NaN, and the counts of cells and of terms must fit an int32.
 */
extern void attributes_add_sparse_numbers(Host *host, Attributes *attributes, SetCells cells,
										  const double *number);

#endif
