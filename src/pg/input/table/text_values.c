/*
 * text_values.c
 *	  What a column of text may really hold: numbers, dates or words.
 *
 * Each distinct value is looked at once, and in order, so nothing depends on the order of the rows.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "parser/scansup.h"
#include "tsearch/ts_cache.h"
#include "tsearch/ts_utils.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/input/table/text_values.h"

#define LONGEST_NUMBER 63

/* Fewer distinct numbers than this are as well read as categories. */
#define FEWEST_NUMBERS 3

/* With no more distinct values than this, a column is one of categories, unless they are rare. */
#define MOST_CATEGORIES 100
#define FEWEST_WORDS_PER_VALUE 1.5

/* The parser cannot be cancelled, and complains of words that are longer than this. */
#define LONGEST_PIECE 2000

typedef bool TextReader(Id text, double *number);

bool
type_is_string(Oid type)
{
	char category;
	bool preferred;

	get_type_category_preferred(type, &category, &preferred);
	return category == TYPCATEGORY_STRING;
}

bool
text_to_number(Id text, double *number)
{
	char copy[LONGEST_NUMBER + 1];
	char *end;

	if (text.text == NULL)
	{
		*number = (double) text.integer;
		return true;
	}
	if (text.length > LONGEST_NUMBER)
		return false;
	memcpy(copy, text.text, text.length);
	copy[text.length] = '\0';
	*number = strtod(copy, &end);
	return end > copy && end[strspn(end, " \t\r\n")] == '\0';
}

/* Does the text start like the pattern, in which 0 stands for any digit? */
static bool
starts_like(Id text, const char *pattern)
{
	for (int i = 0; pattern[i] != '\0'; i++)
	{
		if (i >= text.length ||
			(pattern[i] == '0' ? !isdigit((unsigned char) text.text[i])
							   : pattern[i] != '?' && pattern[i] != text.text[i]))
			return false;
	}
	return true;
}

static int
digits_at(Id text, int position, int count)
{
	int number = 0;

	for (int i = position; i < position + count; i++)
		number = 10 * number + text.text[i] - '0';
	return number;
}

/* In days, to the minute.  Any time zone is ignored. */
static bool
text_to_days(Id text, double *days)
{
	bool has_time = starts_like(text, "0000-00-00?00:00");

	if (!starts_like(text, "0000-00-00") || (text.length > 10 && !has_time))
		return false;
	*days = date2j(digits_at(text, 0, 4), digits_at(text, 5, 2), digits_at(text, 8, 2));
	if (has_time)
		*days += (digits_at(text, 11, 2) + digits_at(text, 14, 2) / (double) MINS_PER_HOUR) /
				 HOURS_PER_DAY;
	return true;
}

/* A number that may have a currency sign, commas between its thousands, or a percent sign. */
static bool
text_to_amount(Id text, double *number)
{
	char plain[LONGEST_NUMBER];
	int32 length = 0;

	if (text.text == NULL || text.length > LONGEST_NUMBER)
		return text_to_number(text, number);
	for (int32 i = 0; i < text.length; i++)
	{
		Id rest = {text.text + i, .length = text.length - i};
		bool is_sign = *rest.text == '$' || *rest.text == '%' || IS_HIGHBIT_SET(*rest.text);

		if (!is_sign && !(starts_like(rest, ",000") && !starts_like(rest, ",0000")))
			plain[length++] = *rest.text;
	}
	return text_to_number((Id){plain, .length = length}, number);
}

/* Returns whether most distinct values can be read, and counts the rest. */
static bool
read_values(Host *host, const Column *column, TextReader *read, double *numbers, int32 *strays)
{
	*strays = 0;
	for (int32 value = 0; value < column->value_count; poll_at(host, value++))
	{
		if (!read(id_map_id(column->keys, value), &numbers[value]))
			numbers[value] = NAN;
		*strays += isnan(numbers[value]) != 0;
	}
	return column->value_count - *strays >= Max(*strays, FEWEST_NUMBERS);
}

double *
column_text_as_numbers(Host *host, const Column *column, int32 rows, int32 *strays)
{
	double *of_value = NEW_ARRAY(host, double, column->value_count);

	if (!read_values(host, column, text_to_amount, of_value, strays) &&
		!read_values(host, column, text_to_days, of_value, strays))
		return NULL;

	double *numbers = NEW_ARRAY(host, double, rows);

	for (int32 row = 0; row < rows; poll_at(host, row++))
		numbers[row] = NAN;
	for (int64 i = 0; i < column->cell_rows.count; poll_at(host, i++))
		numbers[column->cell_rows.items[i]] = of_value[column->cell_values.items[i]];
	return numbers;
}

typedef struct WordReader
{
	Host *host;
	Oid configuration;
	MemoryContext scratch;
	IdMap *vocabulary;
	VECTOR(int32) words; /* of all the values so far */
} WordReader;

/* Up to a space if there is one, and else to the end of a character. */
static int
piece_length(const char *text, int length)
{
	if (length <= LONGEST_PIECE)
		return length;
	for (int end = LONGEST_PIECE; end > 0; end--)
	{
		if (scanner_isspace(text[end]))
			return end;
	}
	return pg_mbcliplen(text, length, LONGEST_PIECE);
}

/* The words that to_tsvector() would find. */
static void
add_words(WordReader *self, Id value)
{
	char digits[MAXINT8LEN + 1];

	if (value.text == NULL)
		value = (Id){digits, .length = pg_lltoa(value.integer, digits)};
	while (value.length > 0)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(self->scratch);
		int length = Max(piece_length(value.text, value.length), 1);
		ParsedText parsed = {.words = palloc(16 * sizeof(ParsedWord)), .lenwords = 16};

		parsetext(self->configuration, &parsed, pnstrdup(value.text, length), length);
		MemoryContextSwitchTo(caller_context);
		for (int32 i = 0; i < parsed.curwords; i++)
		{
			int32 word = id_map_intern(self->vocabulary,
									   id_from_text(parsed.words[i].word, parsed.words[i].len));

			VECTOR_PUSH(self->host, self->words, word);
		}
		MemoryContextReset(self->scratch);
		self->host->poll(self->host);
		value.text += length;
		value.length -= length;
	}
}

SetCells
column_text_as_words(Host *host, const Column *column)
{
	if (column->value_count <= Min(MOST_CATEGORIES, column->cell_rows.count / 2))
		return (SetCells){0};

	WordReader reader = {
		host, getTSCurrentConfig(true),
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm words", ALLOCSET_DEFAULT_SIZES),
		.vocabulary = id_map_create(host, "words in one column")};
	int64 *start = NEW_ZEROED(host, int64, column->value_count + 1);
	const int32 *value_of = column->cell_values.items;
	int64 count = 0;

	for (int32 value = 0; value < column->value_count; value++)
	{
		add_words(&reader, id_map_id(column->keys, value));
		start[value + 1] = reader.words.count;
	}
	MemoryContextDelete(reader.scratch);
	if (reader.words.items == NULL ||
		(double) reader.words.count < FEWEST_WORDS_PER_VALUE * column->value_count)
		return (SetCells){0};
	for (int64 i = 0; i < column->cell_rows.count; poll_at(host, i++))
		count += start[value_of[i] + 1] - start[value_of[i]];

	int32 *row = NEW_ARRAY(host, int32, count);
	int32 *word = NEW_ARRAY(host, int32, count);

	for (int64 i = 0, next = 0; i < column->cell_rows.count; poll_at(host, i++))
	{
		for (int64 w = start[value_of[i]]; w < start[value_of[i] + 1]; w++, poll_at(host, next++))
		{
			row[next] = column->cell_rows.items[i];
			word[next] = reader.words.items[w];
		}
	}
	host_release(host, reader.words.items);
	return (SetCells){count, row, word, .elements = id_map_interned_count(reader.vocabulary)};
}
