/*
 * words.c
 *	  Split the values of a column of text into words, and codes into their beginnings.
 *
 * The words are those that to_tsvector() would find.  But where a script puts no spaces between
 * them, every run of a few characters stands for a word, as is usual in text retrieval.
 */
#include "pg/runtime/compat.h"

#include <ctype.h>

#include "tsearch/ts_cache.h"
#include "tsearch/ts_utils.h"
#include "utils/memutils.h"

#include "pg/input/text/characters.h"
#include "pg/input/text/words.h"

/* The parser cannot be cancelled, and complains of words that are longer than this. */
#define LONGEST_PIECE 2000

#define LONGEST_RUN 3

#define SHORTEST_NUMERIC_CODE 4

typedef struct Script
{
	pg_wchar first;
	pg_wchar last;
	int shortest_run;
	int longest_run;
} Script;

/* The more that one character says, the shorter the runs. */
static const Script unspaced_scripts[] = {
	{0x0E00, 0x0FFF, 2, 3},	  /* Thai, Lao and Tibetan */
	{0x1000, 0x109F, 2, 3},	  /* Burmese */
	{0x1780, 0x17FF, 2, 3},	  /* Khmer */
	{0x3040, 0x30FF, 2, 3},	  /* Japanese kana */
	{0x3400, 0x9FFF, 1, 2},	  /* Chinese characters */
	{0xAC00, 0xD7AF, 1, 2},	  /* Korean, which joins endings and compounds to its words */
	{0xFF66, 0xFF9F, 2, 3},	  /* half-width kana */
	{0x20000, 0x323AF, 1, 2}, /* rarer Chinese characters */
};

typedef struct WordReader
{
	Host *host;
	Oid configuration;
	MemoryContext scratch;
	IdMap *vocabulary;
	VECTOR(int32) words; /* of all the values so far */

	/* What waits for the parser. */
	char piece[LONGEST_PIECE + MAX_MULTIBYTE_CHAR_LEN + 1];
	int piece_length;
} WordReader;

/* With an encoding of single bytes and the locale "C", the parser knows only ASCII letters. */
static const Script unparsed_script = {0x00C0, 0x1FFF, 2, 3};

static const Script *
unspaced_script_of(pg_wchar code, char first_byte)
{
	for (size_t i = 0; i < lengthof(unspaced_scripts) && unspaced_scripts[i].first <= code; i++)
	{
		if (code <= unspaced_scripts[i].last)
			return &unspaced_scripts[i];
	}
	if (code >= unparsed_script.first && code <= unparsed_script.last &&
		pg_database_encoding_max_length() == 1 && !isalpha((unsigned char) first_byte))
		return &unparsed_script;
	return NULL;
}

static void
add_word(WordReader *self, const char *word, int length)
{
	int32 index = id_map_intern(self->vocabulary, id_from_text(word, length));

	VECTOR_PUSH(self->host, self->words, index);
}

/* Parse so many bytes of the piece, and keep the rest. */
static void
parse_piece(WordReader *self, int length)
{
	MemoryContext caller_context = MemoryContextSwitchTo(self->scratch);
	ParsedText parsed = {.words = palloc(16 * sizeof(ParsedWord)), .lenwords = 16};

	parsetext(self->configuration, &parsed, pnstrdup(self->piece, length), length);
	MemoryContextSwitchTo(caller_context);
	for (int32 i = 0; i < parsed.curwords; i++)
		add_word(self, parsed.words[i].word, parsed.words[i].len);
	MemoryContextReset(self->scratch);
	self->piece_length -= length;
	memmove(self->piece, self->piece + length, self->piece_length);
	self->host->poll(self->host);
}

/* A full piece is cut at its last space, if it has one. */
static void
add_to_piece(WordReader *self, const char *character, int length)
{
	if (self->piece_length + length > LONGEST_PIECE)
	{
		int end = self->piece_length;

		while (end > 0 && self->piece[end - 1] != ' ')
			end--;
		parse_piece(self, end > 0 ? end : self->piece_length);
	}
	memcpy(self->piece + self->piece_length, character, length);
	self->piece_length += length;
}

static void
add_words(WordReader *self, Id text)
{
	const char *starts[LONGEST_RUN] = {0}; /* of the last unspaced characters, latest first */

	while (text.length > 0)
	{
		const char *start = text.text;
		pg_wchar code = take_character(&text);
		const Script *script = unspaced_script_of(code, *start);
		char ascii = (char) (script != NULL || code == INVISIBLE ? ' ' : code);

		if (script != NULL || code < 0x80)
			add_to_piece(self, &ascii, 1);
		else
			add_to_piece(self, start, (int) (text.text - start));
		for (int i = LONGEST_RUN - 1; i >= 0; i--)
		{
			starts[i] = script == NULL ? NULL : i > 0 ? starts[i - 1] : start;
			if (starts[i] != NULL && i + 1 >= script->shortest_run && i < script->longest_run)
				add_word(self, starts[i], (int) (text.text - starts[i]));
		}
	}
	parse_piece(self, self->piece_length);
}

Words
texts_to_words(Host *host, Texts texts)
{
	WordReader reader = {
		host, getTSCurrentConfig(true),
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm words", ALLOCSET_DEFAULT_SIZES),
		.vocabulary = id_map_create(host, "words in one column")};
	int64 *start = NEW_ZEROED(host, int64, texts.count + 1);
	char digits[MAXINT8LEN + 1];

	for (int32 value = 0; value < texts.count; value++)
	{
		add_words(&reader, id_spelled(id_map_id(texts.values, value), digits));
		start[value + 1] = reader.words.count;
	}
	MemoryContextDelete(reader.scratch);
	return (Words){start, reader.words.items, id_map_interned_count(reader.vocabulary)};
}

/* Short and in ASCII.  Unless it is all in capitals, it has a digit and at most one space. */
static bool
looks_like_code(Id text, bool may_have_marks)
{
	bool has_digit = false;
	bool has_small_letter = false;
	int spaces = 0;

	for (int i = 0; i < text.length; i++)
	{
		char c = text.text[i];

		if (i == LONGEST_CODE || IS_HIGHBIT_SET(c) ||
			!(may_have_marks || is_digit(c) || is_word_byte(c)))
			return false;
		has_digit |= is_digit(c);
		has_small_letter |= c >= 'a' && c <= 'z';
		spaces += c == ' ';
	}
	return !has_small_letter || (has_digit && spaces <= 1);
}

bool
texts_look_like_codes(Host *host, Texts texts, bool are_numbers)
{
	int32 of_length[LONGEST_CODE + 1] = {0};
	int32 codes = 0;
	char digits[MAXINT8LEN + 1];

	for (int32 value = 0; value < texts.count; poll_at(host, value++))
	{
		Id text = id_spelled(id_map_id(texts.values, value), digits);

		if (!looks_like_code(text, !are_numbers))
			continue;
		if (!are_numbers)
			codes++;
		else if (text.length >= SHORTEST_NUMERIC_CODE && ++of_length[text.length] > codes)
			codes = of_length[text.length];
	}
	return codes >= 0.95 * texts.count;
}

int32
number_prefixes(Host *host, Texts texts, int length, int32 *prefix_of)
{
	Host *scope = host->open_scope(host);
	IdMap *prefixes = id_map_create(scope, "prefixes in one column");
	char digits[MAXINT8LEN + 1];

	for (int32 value = 0; value < texts.count; poll_at(host, value++))
	{
		Id text = id_spelled(id_map_id(texts.values, value), digits);

		text.length = Min(text.length, length);
		prefix_of[value] = id_map_intern(prefixes, text);
	}

	int32 count = id_map_interned_count(prefixes);

	scope->close_scope(scope);
	return count;
}
