/*
 * reduce.h
 *	  A few coordinates per row that keep most of what a set or a long vector says.
 */
#ifndef QDSFM_REDUCE_H
#define QDSFM_REDUCE_H

#include "core/learn/attributes/attributes.h"

#define MOST_COORDINATES 32

static inline int32_t
reduced_length(const Attribute *attribute)
{
	return attribute->terms < MOST_COORDINATES ? attribute->terms : MOST_COORDINATES;
}

/* Write reduced_length() coordinates for each row. */
extern void reduce_attribute(Host *host, const Attribute *attribute, int32_t rows,
							 double *coordinates);

#endif
