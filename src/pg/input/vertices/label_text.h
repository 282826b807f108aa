/*
 * label_text.h
 *	  What the text of a label says, apart from the spaces and JSON quotes around it.
 */
#ifndef QDSFM_LABEL_TEXT_H
#define QDSFM_LABEL_TEXT_H

#include "pg/input/values.h"

static inline bool
label_may_be_fraction(const IdType *type)
{
	return type->type == FLOAT4OID || type->type == FLOAT8OID || type->type == NUMERICOID;
}

/* The label without its spaces and quotes.  Its text is part of the original's. */
extern Id label_trimmed(const IdType *type, Id label);

/* Is this a blank, a number's NaN or a JSON null?  Those mean no label, as NULL does. */
extern bool label_is_blank(IdType *type, Datum value);

#endif
