/*
 * json_cells.c
 *	  Take a JSON value apart into cells, each a key and a scalar.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "utils/jsonb.h"

#include "pg/input/table/json_cells.h"
#include "pg/input/text/characters.h"
#include "pg/input/text/quantity.h"
#include "pg/runtime/backend_host.h"

/* Containers below this many others give no cells. */
#define DEEPEST 16

#define LARGE_JSON 10000
#define PARSED_BYTES_PER_BYTE 40

#define ESCAPE_LENGTH 6
#define LONGEST_EXPONENT 3

/* The code point of an escape such as \u00e9, or else 0. */
static pg_wchar
escaped_code(const char *at)
{
	char digits[ESCAPE_LENGTH - 1];

	if (strncmp(at, "\\u", 2) != 0)
		return 0;
	strlcpy(digits, at + 2, sizeof(digits));
	return (pg_wchar) strtol(digits, NULL, 16);
}

/* These two copy a token of valid JSON, and return its end. */
static const char *
mend_string(Host *host, StringInfo mended, const char *at)
{
	appendStringInfoChar(mended, *at++);
	for (int64 i = 0; *at != '"'; poll_at(host, i++))
	{
		int length = *at == '\\' ? 2 : (int) strcspn(at, "\\\"");
		bool is_kept = true;

		if (strncmp(at, "\\u", 2) == 0)
		{
			pg_wchar code = escaped_code(at);
			pg_wchar next = escaped_code(at + ESCAPE_LENGTH);
			bool is_pair = is_utf16_surrogate_first(code) && is_utf16_surrogate_second(next);

			length = is_pair ? 2 * ESCAPE_LENGTH : ESCAPE_LENGTH;
			is_kept = is_pair ? server_has_character(surrogate_pair_to_codepoint(code, next))
							  : !is_utf16_surrogate_first(code) &&
									!is_utf16_surrogate_second(code) && server_has_character(code);
		}
		appendBinaryStringInfo(mended, is_kept ? at : " ", is_kept ? length : 1);
		at += length;
	}
	appendStringInfoChar(mended, *at++);
	return at;
}

static const char *
mend_number(StringInfo mended, const char *at)
{
	int mantissa = (int) strspn(at, DIGITS "-.");
	int length = (int) strspn(at, DIGITS "+-.eE");
	bool may_overflow = length >= QUANTITY_BYTES || length - mantissa > LONGEST_EXPONENT + 2;

	if (may_overflow)
		appendStringInfo(mended, "\"%s\"", double_to_shortest_decimal(strtod(at, NULL)));
	else
		appendBinaryStringInfo(mended, at, length);
	return at + length;
}

/*
 * Type json takes some values that jsonb refuses.  A character that text cannot hold becomes a
 * space, a number beyond numeric's range a float in a string, and what lies too deep a null.
 */
static char *
mend_json(Host *host, const char *at)
{
	StringInfoData mended;
	int depth = 0;
	int too_deep_from = 0;

	initStringInfo(&mended);
	for (int64 i = 0; *at != '\0'; poll_at(host, i++))
	{
		char first = *at;

		if ((first == '[' || first == '{') && depth++ == DEEPEST)
			too_deep_from = mended.len;
		if (first == '"')
			at = mend_string(host, &mended, at);
		else if (first == '-' || is_digit(first))
			at = mend_number(&mended, at);
		else
			appendStringInfoChar(&mended, *at++);
		if ((first == ']' || first == '}') && --depth == DEEPEST)
		{
			mended.len = too_deep_from;
			appendStringInfoString(&mended, "null");
		}
	}
	return mended.data;
}

/* The parser knows no limit, so first make sure that there is room for the most that it takes. */
static Datum
parse_json(Host *host, const char *json)
{
	int64 length = (int64) strlen(json);

	if (length >= LARGE_JSON)
		host_release(host, NEW_ARRAY(host, char, PARSED_BYTES_PER_BYTE *length));
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(mend_json(host, json)));
}

typedef struct JsonReader
{
	Host *host;
	Column *column;
	int32 position;
	StringInfoData cell; /* between cells, the key alone */
} JsonReader;

/* A fraction gets an exponent, so that nobody takes its point for a mark of thousands. */
static void
append_number(StringInfo cell, Numeric number)
{
	const char *text = numeric_normalize(number);

	if (strlen(text) >= QUANTITY_BYTES / 2)
		text = double_to_shortest_decimal(strtod(text, NULL));
	appendStringInfoString(cell, text);
	if (strchr(text, '.') != NULL && strchr(text, 'e') == NULL)
		appendStringInfoString(cell, "e0");
}

static void
add_scalar(JsonReader *self, const JsonbValue *value)
{
	StringInfo cell = &self->cell;
	Column *column = self->column;
	int key_length = cell->len;

	appendStringInfoChar(cell, JSON_SEPARATOR);
	if (value->type == jbvString)
		appendBinaryStringInfo(cell, value->val.string.val, value->val.string.len);
	else if (value->type == jbvNumeric)
		append_number(cell, value->val.numeric);
	else
		appendStringInfoString(cell, value->val.boolean ? "true" : "false");

	int32 token = id_map_add(column->keys, (Id){cell->data, .length = cell->len});

	column_add_cell(self->host, column, self->position, token);
	cell->len = key_length;
}

static bool
key_is_excluded(const JsonReader *self)
{
	ListCell *item;
	bool is_excluded = false;

	foreach (item, self->column->excluded_keys)
	{
		ExcludedKey *excluded = lfirst(item);

		if (strcmp(excluded->key, self->cell.data) == 0)
			is_excluded = excluded->was_seen = true;
	}
	return is_excluded;
}

/* The elements of an array all have the array's key.  So has a scalar, which jsonb keeps in one. */
static void
add_container(JsonReader *self, JsonbContainer *container, int depth)
{
	JsonbIterator *iterator = JsonbIteratorInit(container);
	int own_length = self->cell.len;
	bool is_wanted = true;
	JsonbIteratorToken token;
	JsonbValue item;

	for (int64 i = 0; (token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE; i++)
	{
		poll_at(self->host, i);
		if (token == WJB_KEY)
		{
			self->cell.len = own_length;
			if (own_length > 0)
				appendStringInfoChar(&self->cell, '.');
			appendBinaryStringInfo(&self->cell, item.val.string.val, item.val.string.len);
			is_wanted = !key_is_excluded(self);
		}
		if ((token != WJB_VALUE && token != WJB_ELEM) || !is_wanted || item.type == jbvNull)
			continue;
		if (item.type != jbvBinary)
			add_scalar(self, &item);
		else if (depth < DEEPEST)
			add_container(self, item.val.binary.data, depth + 1);
	}
	self->cell.len = own_length;
}

void
json_add_cells(Host *host, Column *column, int32 position, Datum value)
{
	JsonReader reader = {host, column, .position = position};

	backend_host_check_varlena(value);
	if (column->type.base.type == JSONOID)
		value = parse_json(host, TextDatumGetCString(value));
	initStringInfo(&reader.cell);
	add_container(&reader, &DatumGetJsonbP(value)->root, 1);
}
