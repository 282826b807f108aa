/*
 * bins.h
 *	  The inputs of trees: each a byte per row.
 */
#ifndef QDSFM_BINS_H
#define QDSFM_BINS_H

#include "core/learn/attributes/products.h"

#define MOST_BINS 256
#define MISSING_BIN 0

typedef struct TreeInput
{
	int bins;
	bool is_ordered;	/* if not, any set of its bins may go one way */
	const uint8_t *bin; /* per row */
} TreeInput;

typedef VECTOR(TreeInput) TreeInputs;

/* A number for each row, of which those from "missing" up have no value. */
typedef struct NumberColumn
{
	int32_t rows;
	const float *number;
	int64_t stride;
	float missing;
} NumberColumn;

/*
 * Add an input of at most so many bins, which share some rows about equally, unless those are all
 * alike.
 */
extern void bin_numbers(Host *host, TreeInputs *inputs, NumberColumn column, RowList sharing,
						int most_bins);

/* At most so many inputs come from these attributes.  Words and long vectors give none. */
extern int64_t count_tree_inputs(const Attributes *attributes);

extern TreeInputs bin_attributes(Host *host, const Attributes *attributes, int most_bins);

#endif
