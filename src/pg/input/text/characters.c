/*
 * characters.c
 *	  Read text of any server encoding as Unicode, with one character for each that means the same.
 */
#include "pg/runtime/compat.h"

#include "catalog/namespace.h"
#include "parser/scansup.h"

#include "pg/input/text/characters.h"

#define REPLACEMENT_CHARACTER 0xFFFD

/* Room for one character after any conversion, and a terminator. */
#define CONVERTED_BYTES (MAX_MULTIBYTE_CHAR_LEN * MAX_CONVERSION_GROWTH + 1)

/* Each character from "first" to "last" becomes "ascii", plus its distance from the first if so. */
static const struct
{
	pg_wchar first;
	pg_wchar last;
	char ascii;
	bool counts_up;
} foldings[] = {
	{0x00A0, 0x00A0, ' ', false},		/* no-break space */
	{0x061C, 0x061C, INVISIBLE, false}, /* Arabic mark of direction */
	{0x0660, 0x0669, '0', true},		/* Arabic digits */
	{0x066A, 0x066A, '%', false},		/* Arabic percent sign */
	{0x066B, 0x066B, '.', false},		/* Arabic decimal mark */
	{0x066C, 0x066C, '\'', false},		/* Arabic mark of thousands */
	{0x06F0, 0x06F9, '0', true},		/* Persian digits */
	{0x0966, 0x096F, '0', true},		/* Devanagari digits */
	{0x09E6, 0x09EF, '0', true},		/* Bengali digits */
	{0x0E50, 0x0E59, '0', true},		/* Thai digits */
	{0x1040, 0x1049, '0', true},		/* Burmese digits */
	{0x2000, 0x200B, ' ', false},		/* spaces of other widths */
	{0x200E, 0x200F, INVISIBLE, false}, /* marks of direction */
	{0x2010, 0x2015, '-', false},		/* hyphens and dashes */
	{0x2018, 0x2019, '\'', false},		/* single quotes, which mark thousands in Switzerland */
	{0x202A, 0x202E, INVISIBLE, false}, /* more marks of direction */
	{0x202F, 0x202F, ' ', false},		/* narrow no-break space */
	{0x2212, 0x2212, '-', false},		/* minus sign */
	{0x3000, 0x3003, ' ', false},		/* ideographic space, comma and stop */
	{0x3008, 0x3011, ' ', false},		/* ideographic brackets */
	{0xFEFF, 0xFEFF, INVISIBLE, false}, /* byte order mark */
	{0xFF01, 0xFF5E, '!', true},		/* full-width ASCII */
};

/* Returns false if the other encoding lacks the character. */
static bool
convert_character(const char *character, int length, int from, int to, unsigned char *converted)
{
	Oid conversion = FindDefaultConversionProc(from, to);

	return OidIsValid(conversion) &&
		   pg_do_encoding_conversion_buf(conversion, from, to, (unsigned char *) character, length,
										 converted, CONVERTED_BYTES, true) == length;
}

bool
server_has_character(pg_wchar code)
{
	unsigned char utf8[MAX_MULTIBYTE_CHAR_LEN];
	unsigned char converted[CONVERTED_BYTES];

	if (!is_valid_unicode_codepoint(code))
		return false;
	if (code < 0x80 || GetDatabaseEncoding() == PG_UTF8)
		return true;
	unicode_to_utf8(code, utf8);
	return convert_character((char *) utf8, pg_utf_mblen(utf8), PG_UTF8, GetDatabaseEncoding(),
							 converted);
}

/* SQL_ASCII may hold anything.  We take it for UTF-8 where it could be, and else for Latin-1. */
static pg_wchar
decode_character(Id text, int *length)
{
	const unsigned char *bytes = (const unsigned char *) text.text;
	int encoding = GetDatabaseEncoding();
	unsigned char utf8[CONVERTED_BYTES];

	if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII)
	{
		*length = pg_utf_mblen(bytes);
		if (*length <= text.length && pg_utf8_islegal(bytes, *length))
			return utf8_to_unicode(bytes);
		*length = 1;
		return bytes[0];
	}
	*length = Min(pg_encoding_mblen(encoding, text.text), text.length);
	return convert_character(text.text, *length, encoding, PG_UTF8, utf8) ? utf8_to_unicode(utf8)
																		  : REPLACEMENT_CHARACTER;
}

pg_wchar
take_character(Id *text)
{
	int length = 1;
	pg_wchar code =
		IS_HIGHBIT_SET(text->text[0]) ? decode_character(*text, &length) : (pg_wchar) text->text[0];

	text->text += length;
	text->length -= length;
	for (size_t i = 0; i < lengthof(foldings) && foldings[i].first <= code; i++)
	{
		if (code <= foldings[i].last)
			return foldings[i].ascii + (foldings[i].counts_up ? code - foldings[i].first : 0);
	}
	return code < 0x80 && scanner_isspace((char) code) ? ' ' : code;
}

bool
fold_text(Id text, char *folded, int size)
{
	char digits[MAXINT8LEN + 1];
	int length = 0;

	text = id_spelled(text, digits);
	while (text.length > 0 && scanner_isspace(text.text[text.length - 1]))
		text.length--;
	while (text.length > 0 && length + MAX_MULTIBYTE_CHAR_LEN < size)
	{
		pg_wchar code = take_character(&text);

		if (code != INVISIBLE && (code != ' ' || length > 0))
			length += pg_utf_mblen(unicode_to_utf8(code, (unsigned char *) folded + length));
	}
	while (length > 0 && folded[length - 1] == ' ')
		length--;
	folded[length] = '\0';
	return text.length == 0;
}

bool
word_is_among(const char *word, int length, const char *list)
{
	for (; *list != '\0'; list = strchr(list, ' ') + 1)
	{
		int same = 0;

		while (same < length && list[same] != ' ' &&
			   (char) pg_ascii_tolower((unsigned char) word[same]) == list[same])
			same++;
		if (list[same] == '*' || (list[same] == ' ' && same == length))
			return true;
	}
	return false;
}
