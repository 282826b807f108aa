/*
 * ordered.h
 *	  Do classes that are numbers behave as amounts, or as the ids of unrelated things?
 */
#ifndef QDSFM_ORDERED_H
#define QDSFM_ORDERED_H

#include "core/learn/answers.h"
#include "core/learn/attributes/attributes.h"

typedef enum ClassOrder
{
	CLASSES_SHOW_NOTHING,
	CLASSES_ARE_ORDERED, /* a class is like the next, in some attribute */
	CLASSES_ARE_APART	 /* some attribute tells it from the next */
} ClassOrder;

/*
 * "number" has an entry per class, NaN for one to pass over.  If the classes are rare, the rows of
 * the next must differ nearly as random ones do to count as apart.
 */
extern ClassOrder test_class_order(Host *host, const Attributes *attributes, const Answers *classes,
								   const double *number, bool are_rare);

#endif
