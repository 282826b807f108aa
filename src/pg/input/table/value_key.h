/*
 * value_key.h
 *	  Keys for the values of a table column: equal for equal values, and sorting as the values do.
 *
 * A key is an Id, so an IdMap finds a column's distinct values and puts them in order.
 */
#ifndef QDSFM_VALUE_KEY_H
#define QDSFM_VALUE_KEY_H

#include "utils/numeric.h"

#include "pg/input/values.h"

/* Every kind but VALUE_CATEGORY is a quantity: its values lie on a line. */
typedef enum ValueKind
{
	VALUE_CATEGORY, /* any other type, known by its text form */
	VALUE_INTEGER,
	VALUE_FLOAT,
	VALUE_NUMERIC,
	VALUE_DATE,
	VALUE_TIMESTAMP
} ValueKind;

typedef struct ValueType
{
	ValueKind kind;
	IdType base;
} ValueType;

extern void value_type_init(ValueType *type, Oid type_oid, Oid collation);

/* The key's text lives in the value, or in CurrentMemoryContext. */
extern Id value_key(ValueType *type, Datum value);

/* Quantities print without loss, and alike whatever DateStyle, TimeZone and the like say. */
extern char *value_key_to_cstring(const ValueType *type, Id key);

/* For quantities.  Keys that are not finite sort before or after all that are. */
extern bool value_key_is_finite(const ValueType *type, Id key);

/* A finite quantity as a number: a float as it prints, a date in days, a time in microseconds. */
extern Numeric value_key_to_decimal(const ValueType *type, Id key);

/* The key of the value nearest to such a number, which must be within the type's range. */
extern Id value_key_from_decimal(const ValueType *type, Numeric decimal);

/* Shorthands for numeric_in() and numeric_out(). */
extern Numeric decimal_from_cstring(const char *string);
extern char *decimal_to_cstring(Numeric decimal);

#endif
