/*
 * values.h
 *	  Turn the values of an input column into ids and numbers, whatever its type.
 */
#ifndef QDSFM_VALUES_H
#define QDSFM_VALUES_H

#include "access/tupdesc.h"
#include "catalog/pg_type_d.h"
#include "utils/array.h"

/*
 * An id is its text form.  If that is how a bigint prints, it is held as the integer instead, so
 * int4 7 and text '7' are equal here and integers never pass through text.  Where a type has
 * several spellings of one value, an IdMap brings them together.
 */
typedef struct Id
{
	const char *text; /* not terminated; NULL for an integer */
	int32 length;
	int64 integer;
} Id;

/* Ids that a map keeps, each under a number. */
typedef struct IdList
{
	const struct IdMap *map;
	Id (*at)(const struct IdMap *map, int32 number);
} IdList;

typedef struct IdType
{
	Oid type;			/* below any domains */
	Oid collation;		/* the default, unless it changes which values are equal */
	bool has_spellings; /* may equal values print differently? */
	FmgrInfo output;
	ArrayMetaState storage; /* for iterating over an array of the type */
} IdType;

extern void id_type_init(IdType *id_type, Oid type, Oid collation);
extern Id id_from_text(const char *text, int32 length);
extern Id id_from_varlena(Datum value, bool padded);
extern Id id_from_other(IdType *id_type, Datum value);
extern char *id_to_cstring(Id id);
extern Datum id_to_text(Id id);

/* Of the id's text, so that the column's type does not matter. */
extern uint32 id_hash_of_text(Id id);

static inline bool
ids_are_equal(Id a, Id b)
{
	if (a.text == NULL || b.text == NULL)
		return a.text == b.text && a.integer == b.integer;
	return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

/* The value of the type that prints as this id.  Returns false if there is none. */
extern bool id_to_datum(IdType *id_type, Id id, Datum *value);

/* Read the text of an id as a value of the type, which may be a domain, or raise its error. */
extern Datum id_parse(char *text, Oid type);

/* Is this a blank, NaN or the like, as other programs write in place of a missing value? */
extern bool id_looks_missing(Id id);

/* The type of a column's elements.  An error unless it is an array. */
extern Oid array_column_element_type(Form_pg_attribute column);

static inline void
id_type_of_column(IdType *id_type, Form_pg_attribute column)
{
	id_type_init(id_type, column->atttypid, column->attcollation);
}

static inline bool
id_type_is_float(const IdType *id_type)
{
	return id_type->type == FLOAT4OID || id_type->type == FLOAT8OID;
}

/* The id's text lives in the value, or in CurrentMemoryContext. */
static inline Id
id_from_datum(IdType *id_type, Datum value)
{
	if (id_type->type == INT4OID)
		return (Id){.integer = DatumGetInt32(value)};
	if (id_type->type == INT8OID)
		return (Id){.integer = DatumGetInt64(value)};
	return id_from_other(id_type, value);
}

extern bool is_integer_type(Oid base_type);

/* Text, varchar, char(n), citext and the like. */
extern bool type_is_string(Oid type);

/* Is this, below any domains, a type that number_from_datum() takes? */
extern bool is_number_type(Oid type);

/* The type of a column below any domains.  An error unless it is a number type. */
extern Oid number_column_type(TupleDesc columns, int position);

/* A numeric too large for a double becomes infinite. */
extern double number_from_datum(Oid type, Datum value);

#endif
