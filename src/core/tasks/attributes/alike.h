/*
 * alike.h
 *	  Edges for a table that has none: each row with the rows that are most like it.
 */
#ifndef QDSFM_ALIKE_H
#define QDSFM_ALIKE_H

#include "core/base/simd_level.h"
#include "core/graph/hypergraph.h"
#include "core/tasks/attributes/attributes.h"

/* The vertices are the rows.  The attributes must have their weights. */
extern Hypergraph join_alike_rows(Host *host, const Attributes *attributes, uint64_t seed,
								  SimdLevel simd);

#endif
