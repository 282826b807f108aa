/*
 * alike.h
 *	  Edges for a table that has none: each row with the rows that are most like it.
 */
#ifndef QDSFM_ALIKE_H
#define QDSFM_ALIKE_H

#include "core/base/simd_level.h"
#include "core/graph/hypergraph.h"
#include "core/learn/attributes/attributes.h"
#include "core/tasks/neighbors/features.h"

#define ALIKE_ROWS 10

/* The rows as points.  There is a weight per attribute. */
extern Features *attributes_to_features(Host *host, const Attributes *attributes,
										const double *weight);

/* The vertices are the rows. */
extern Hypergraph join_alike_rows(Host *host, const Attributes *attributes, const double *weight,
								  uint64_t seed, SimdLevel simd);

#endif
