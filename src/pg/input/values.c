/*
 * values.c
 *	  Turn the values of an input column into ids and numbers, whatever its type.
 */
#include "pg/runtime/compat.h"

#include "access/nbtree.h"
#include "catalog/pg_collation_d.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/input/values.h"
#include "pg/runtime/attempt.h"

#define MAX_INT64_DIGITS 19

/* Of those in id_looks_missing(). */
#define LONGEST_MARKER 4

/* Does the type promise that equal values have the same bytes, and so the same text? */
static bool
equal_means_identical(Oid type, Oid collation)
{
	Oid element = get_base_element_type(type);

	if (OidIsValid(element))
		return equal_means_identical(getBaseType(element), collation);

	/* Before 15.5, interval made that promise by mistake. */
	if (type == INTERVALOID)
		return false;

	TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY);
	Oid promise = get_opfamily_proc(entry->btree_opf, entry->btree_opintype, entry->btree_opintype,
									BTEQUALIMAGE_PROC);

	return OidIsValid(promise) && DatumGetBool(OidFunctionCall1Coll(
									  promise, collation, ObjectIdGetDatum(entry->btree_opintype)));
}

void
id_type_init(IdType *id_type, Oid type, Oid collation)
{
	Oid output;
	bool is_varlena;

	id_type->type = getBaseType(type);
	id_type->collation = OidIsValid(collation) && !get_collation_isdeterministic(collation)
							 ? collation
							 : DEFAULT_COLLATION_OID;

	/*
	 * Equal numerics print alike here, since we trim their trailing zeros.  A type with no hash
	 * function can only be compared by its text.
	 */
	id_type->has_spellings =
		id_type->type != NUMERICOID && !equal_means_identical(id_type->type, id_type->collation) &&
		OidIsValid(lookup_type_cache(id_type->type, TYPECACHE_HASH_PROC)->hash_proc);
	getTypeOutputInfo(id_type->type, &output, &is_varlena);
	fmgr_info(output, &id_type->output);
	id_type->storage.element_type = type;
	get_typlenbyvalalign(type, &id_type->storage.typlen, &id_type->storage.typbyval,
						 &id_type->storage.typalign);
}

/* Only the way a bigint prints counts as one: '007', '+7' and '-0' stay text. */
Id
id_from_text(const char *text, int32 length)
{
	Id as_text = {.text = text, .length = length};
	int first = length > 0 && text[0] == '-' ? 1 : 0;
	int digits = length - first;
	uint64 magnitude = 0;

	if (digits < 1 || digits > MAX_INT64_DIGITS || (text[first] == '0' && length > 1))
		return as_text;
	for (int i = first; i < length; i++)
	{
		if (text[i] < '0' || text[i] > '9')
			return as_text;
		magnitude = magnitude * 10 + (text[i] - '0');
	}
	if (magnitude > (uint64) PG_INT64_MAX + first)
		return as_text;
	return (Id){.integer = (int64) (first == 1 ? 0 - magnitude : magnitude)};
}

Id
id_from_varlena(Datum value, bool padded)
{
	text *string = DatumGetTextPP(value);
	int length = (int) VARSIZE_ANY_EXHDR(string);

	return id_from_text(VARDATA_ANY(string),
						padded ? bpchartruelen(VARDATA_ANY(string), length) : length);
}

#define NO_NEST_LEVEL 0

/*
 * Switch to the default display settings, because others can print two values alike, or one in a
 * form that reads back as another.  The user's query must still run under the user's settings, so
 * this lasts for one value.  Returns the nest level for end_default_style().
 */
static int
begin_default_style(void)
{
	static const char *const defaults[][2] = {{"datestyle", "ISO"},
											  {"intervalstyle", "postgres"},
											  {"extra_float_digits", "1"},
											  {"bytea_output", "hex"}};

	if (DateStyle == USE_ISO_DATES && IntervalStyle == INTSTYLE_POSTGRES &&
		extra_float_digits > 0 && bytea_output == BYTEA_OUTPUT_HEX)
		return NO_NEST_LEVEL;

	int nest_level = NewGUCNestLevel();

	for (size_t i = 0; i < lengthof(defaults); i++)
		(void) set_config_option(defaults[i][0], defaults[i][1], PGC_USERSET, PGC_S_SESSION,
								 GUC_ACTION_SAVE, true, 0, false);
	return nest_level;
}

static void
end_default_style(int nest_level)
{
	if (nest_level != NO_NEST_LEVEL)
		AtEOXact_GUC(true, nest_level);
}

static char *
print_in_default_style(IdType *id_type, Datum value)
{
	if (id_type->type == UUIDOID || id_type->type == NUMERICOID)
		return OutputFunctionCall(&id_type->output, value);

	int nest_level = begin_default_style();
	char *string = OutputFunctionCall(&id_type->output, value);

	end_default_style(nest_level);
	return string;
}

Id
id_from_other(IdType *id_type, Datum value)
{
	switch (id_type->type)
	{
		case INT2OID:
			return (Id){.integer = DatumGetInt16(value)};
		case TEXTOID:
		case VARCHAROID:
			return id_from_varlena(value, false);
		case BPCHAROID:
			return id_from_varlena(value, true);
		case BOOLOID:
			/* As the cast to text writes it, so that label = truth::text holds. */
			return DatumGetBool(value) ? id_from_text("true", 4) : id_from_text("false", 5);
		case NUMERICOID:
			value = DirectFunctionCall1(numeric_trim_scale, value);
			break;
		default:
			break;
	}

	char *string = print_in_default_style(id_type, value);

	return id_from_text(string, (int32) strlen(string));
}

char *
id_to_cstring(Id id)
{
	return id.text != NULL ? pnstrdup(id.text, id.length) : psprintf(INT64_FORMAT, id.integer);
}

Datum
id_to_text(Id id)
{
	char digits[MAXINT8LEN + 1];

	if (id.text != NULL)
		return PointerGetDatum(cstring_to_text_with_len(id.text, id.length));
	return PointerGetDatum(cstring_to_text_with_len(digits, pg_lltoa(id.integer, digits)));
}

uint32
id_hash_of_text(Id id)
{
	char digits[MAXINT8LEN + 1];

	if (id.text == NULL)
		id = (Id){digits, .length = pg_lltoa(id.integer, digits)};
	return hash_bytes((const unsigned char *) id.text, id.length);
}

Datum
id_parse(char *text, Oid type)
{
	Oid input;
	Oid parameter;

	getTypeInputInfo(type, &input, &parameter);

	/* Only array_nulls needs overriding: default dates and intervals read the same in any style. */
	int nest_level = Array_nulls ? NO_NEST_LEVEL : NewGUCNestLevel();

	if (!Array_nulls)
		(void) set_config_option("array_nulls", "on", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
								 true, 0, false);

	Datum value = OidInputFunctionCall(input, text, parameter, -1);

	end_default_style(nest_level);
	return value;
}

typedef struct ParseStep
{
	char *text;
	Oid type;
	Datum *value;
} ParseStep;

static void
parse_step(void *state)
{
	ParseStep *parse = state;

	*parse->value = id_parse(parse->text, parse->type);
}

bool
id_to_datum(IdType *id_type, Id id, Datum *value)
{
	switch (id_type->type)
	{
		case INT2OID:
			*value = Int16GetDatum((int16) id.integer);
			return id.text == NULL && id.integer == (int16) id.integer;
		case INT4OID:
			*value = Int32GetDatum((int32) id.integer);
			return id.text == NULL && id.integer == (int32) id.integer;
		case INT8OID:
			*value = Int64GetDatum(id.integer);
			return id.text == NULL;
		case TEXTOID:
		case VARCHAROID:
		case BPCHAROID:
			*value = id_to_text(id);
			return true;
		default:
			return attempt(parse_step, &(ParseStep){id_to_cstring(id), id_type->type, value});
	}
}

bool
id_looks_missing(Id id)
{
	/* As PostgreSQL, JSON, Python, pandas and spreadsheets write them.  "NA" is also a country. */
	static const char *const markers[] = {"NaN",  "nan", "null", "NULL", "\\N",
										  "None", "N/A", "#N/A", "<NA>"};
	int32 blanks = 0;

	if (id.text == NULL)
		return false;
	while (blanks < id.length && scanner_isspace(id.text[blanks]))
		blanks++;
	if (blanks == id.length)
		return true;
	if (id.length > LONGEST_MARKER)
		return false;
	for (size_t i = 0; i < lengthof(markers); i++)
	{
		if ((size_t) id.length == strlen(markers[i]) && memcmp(id.text, markers[i], id.length) == 0)
			return true;
	}
	return false;
}

Oid
array_column_element_type(Form_pg_attribute column)
{
	Oid type = get_base_element_type(column->atttypid);

	if (!OidIsValid(type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" has type %s, but must be an array", NameStr(column->attname),
					   format_type_be(column->atttypid)),
				errhint("For one member per row, name the columns (edge, vertex), or "
						"(source, target) for a graph."));
	return type;
}

bool
type_is_string(Oid type)
{
	char category;
	bool preferred;

	get_type_category_preferred(type, &category, &preferred);
	return category == TYPCATEGORY_STRING;
}

bool
is_integer_type(Oid base_type)
{
	return base_type == INT2OID || base_type == INT4OID || base_type == INT8OID;
}

bool
is_number_type(Oid type)
{
	type = getBaseType(type);
	return is_integer_type(type) || type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID;
}

Oid
number_column_type(TupleDesc columns, int position)
{
	Form_pg_attribute column = TupleDescAttr(columns, position);

	if (!is_number_type(column->atttypid))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" has type %s, but must be a number", NameStr(column->attname),
					   format_type_be(column->atttypid)),
				errhint("Cast it to float8."));
	return getBaseType(column->atttypid);
}

double
number_from_datum(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return (double) DatumGetInt64(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case FLOAT8OID:
			return DatumGetFloat8(value);
		default:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
	}
}
