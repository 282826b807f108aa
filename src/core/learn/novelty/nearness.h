/*
 * nearness.h
 *	  A distance between rows that is small only for twins.
 */
#ifndef QDSFM_NEARNESS_H
#define QDSFM_NEARNESS_H

#include "core/base/simd_level.h"
#include "core/tasks/neighbors/features.h"
#include "core/learn/attributes/attributes.h"

typedef struct Nearness
{
	Features *features;
	SimdLevel simd;
	const double *reach; /* all 0, for the kernel */
	bool *is_coarse;	 /* per axis: is it of a number with few values? */
} Nearness;

typedef struct RowPair
{
	int32_t row;
	int32_t other;
} RowPair;

extern int64_t nearness_estimate_bytes(const Attributes *attributes);

/* One column has no say, unless it is -1.  NULL if no other tells any rows apart. */
extern Nearness *nearness_create(Host *host, const Attributes *attributes, int ignored_column,
								 SimdLevel simd);

extern double squared_distance(const Nearness *nearness, RowPair pair);

/*
 * Leave out categories and numbers with few values, such as the number of a visit, which can put
 * strangers nearer than twins.  Returns false, and does nothing, where that would tell nothing new.
 */
extern bool nearness_ignore_coarse(Nearness *nearness);

/* Weigh each coordinate by how much less it differs within these pairs than between them. */
extern void nearness_learn(Nearness *nearness, const RowPair *twins, int32_t count);

#endif
