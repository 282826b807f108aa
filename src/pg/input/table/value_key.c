/*
 * value_key.c
 *	  Keys for the values of a table column: equal for equal values, and sorting as the values do.
 *
 * Integers, dates and timestamps are their own keys.  A float's key is its bit pattern, and a
 * numeric's is its text, rewritten so that byte order is numeric order.  Nothing passes through a
 * double, so values that differ only past the 53rd bit stay apart.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/float.h"
#include "utils/json.h"
#include "utils/timestamp.h"

#include "pg/input/table/value_key.h"

/* The first byte of a numeric's key. */
enum
{
	MARK_MINUS_INFINITY = 'a',
	MARK_NEGATIVE,
	MARK_NOT_NEGATIVE,
	MARK_INFINITY,
	MARK_NAN
};

/* Enough to count the 131,072 digits that a numeric can have before its point. */
#define LENGTH_DIGITS 6

Numeric
decimal_from_cstring(const char *string)
{
	return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(string),
											   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

char *
decimal_to_cstring(Numeric decimal)
{
	return DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(decimal)));
}

static ValueKind
kind_of(Oid base_type)
{
	switch (base_type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return VALUE_INTEGER;
		case FLOAT4OID:
		case FLOAT8OID:
			return VALUE_FLOAT;
		case NUMERICOID:
			return VALUE_NUMERIC;
		case DATEOID:
			return VALUE_DATE;
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return VALUE_TIMESTAMP;
		default:
			return VALUE_CATEGORY;
	}
}

void
value_type_init(ValueType *type, Oid type_oid, Oid collation)
{
	id_type_init(&type->base, type_oid, collation);
	type->kind = kind_of(type->base.type);
}

/* Magnitudes sort as their bits do.  The two zeros share a key, and so do all NaNs. */
static Id
float_key(double number)
{
	double magnitude = isnan(number) ? fabs(get_float8_nan()) : fabs(number);
	int64 bits;

	memcpy(&bits, &magnitude, sizeof(bits));
	return (Id){.integer = number < 0 ? -bits : bits};
}

static double
float_from_key(Id key)
{
	int64 bits = key.integer < 0 ? -key.integer : key.integer;
	double magnitude;

	memcpy(&magnitude, &bits, sizeof(magnitude));
	return key.integer < 0 ? -magnitude : magnitude;
}

/* Swap 0 with 9, 1 with 8 and so on, which reverses the order of digit strings. */
static char *
complement_digits(char *string)
{
	for (char *c = string; *c != '\0'; c++)
	{
		if (*c >= '0' && *c <= '9')
			*c = (char) ('0' + '9' - *c);
	}
	return string;
}

/*
 * The key is a mark, the number of digits before the point, and the digits.  A negative number
 * has these complemented and ends with a high byte, which puts -1 after -1.5.
 */
static Id
numeric_key(Datum value)
{
	char *string =
		decimal_to_cstring(DatumGetNumeric(DirectFunctionCall1(numeric_trim_scale, value)));
	bool negative = string[0] == '-';
	const char *digits = negative ? string + 1 : string;
	int whole_digits = (int) strcspn(digits, ".");
	char *key;

	if (digits[0] == 'N')
		key = psprintf("%c", MARK_NAN);
	else if (digits[0] == 'I')
		key = psprintf("%c", negative ? MARK_MINUS_INFINITY : MARK_INFINITY);
	else if (negative)
		key = complement_digits(
			psprintf("%c%0*d%s~", MARK_NEGATIVE, LENGTH_DIGITS, whole_digits, digits));
	else
		key = psprintf("%c%0*d%s", MARK_NOT_NEGATIVE, LENGTH_DIGITS, whole_digits, digits);
	return (Id){.text = key, .length = (int32) strlen(key)};
}

static char *
numeric_key_to_cstring(Id key)
{
	const int header = 1 + LENGTH_DIGITS;

	switch (key.text[0])
	{
		case MARK_MINUS_INFINITY:
			return pstrdup("-Infinity");
		case MARK_NEGATIVE:
			return complement_digits(psprintf("-%.*s", key.length - header - 1, key.text + header));
		case MARK_NOT_NEGATIVE:
			return pnstrdup(key.text + header, key.length - header);
		case MARK_INFINITY:
			return pstrdup("Infinity");
		default:
			return pstrdup("NaN");
	}
}

Id
value_key(ValueType *type, Datum value)
{
	switch (type->kind)
	{
		case VALUE_FLOAT:
			return float_key(number_from_datum(type->base.type, value));
		case VALUE_NUMERIC:
			return numeric_key(value);
		case VALUE_DATE:
			return (Id){.integer = DatumGetDateADT(value)};
		case VALUE_TIMESTAMP:
			return (Id){.integer = DatumGetTimestamp(value)};
		default:
			return id_from_datum(&type->base, value);
	}
}

char *
value_key_to_cstring(const ValueType *type, Id key)
{
	const int utc = 0;

	switch (type->kind)
	{
		case VALUE_FLOAT:
			if (type->base.type == FLOAT4OID)
				return float_to_shortest_decimal((float) float_from_key(key));
			return double_to_shortest_decimal(float_from_key(key));
		case VALUE_NUMERIC:
			return numeric_key_to_cstring(key);
		case VALUE_DATE:
			return JsonEncodeDateTime(NULL, DateADTGetDatum((DateADT) key.integer), DATEOID, NULL);
		case VALUE_TIMESTAMP:
			return JsonEncodeDateTime(NULL, TimestampGetDatum(key.integer), type->base.type, &utc);
		default:
			return id_to_cstring(key);
	}
}

bool
value_key_is_finite(const ValueType *type, Id key)
{
	switch (type->kind)
	{
		case VALUE_FLOAT:
			return isfinite(float_from_key(key));
		case VALUE_NUMERIC:
			return key.text[0] == MARK_NEGATIVE || key.text[0] == MARK_NOT_NEGATIVE;
		case VALUE_DATE:
			return !DATE_NOT_FINITE(key.integer);
		case VALUE_TIMESTAMP:
			return !TIMESTAMP_NOT_FINITE(key.integer);
		default:
			return true;
	}
}

Numeric
value_key_to_decimal(const ValueType *type, Id key)
{
	if (type->kind == VALUE_FLOAT || type->kind == VALUE_NUMERIC)
		return decimal_from_cstring(value_key_to_cstring(type, key));
	return int64_to_numeric(key.integer);
}

Id
value_key_from_decimal(const ValueType *type, Numeric decimal)
{
	if (type->kind == VALUE_NUMERIC)
		return numeric_key(NumericGetDatum(decimal));

	/* Not through the casts, for which rounding to zero is an error. */
	if (type->base.type == FLOAT4OID)
		return float_key(strtof(decimal_to_cstring(decimal), NULL));
	if (type->base.type == FLOAT8OID)
		return float_key(strtod(decimal_to_cstring(decimal), NULL));
	return (Id){
		.integer = DatumGetInt64(DirectFunctionCall1(numeric_int8, NumericGetDatum(decimal))),
	};
}
