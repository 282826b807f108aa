/*
 * characters.h
 *	  Read text of any server encoding as Unicode, with one character for each that means the same.
 */
#ifndef QDSFM_CHARACTERS_H
#define QDSFM_CHARACTERS_H

#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "pg/input/values.h"

/* What take_character() makes of a mark that is not seen, such as that of direction. */
#define INVISIBLE 0

/* An id as text.  That of an integer is put in "digits". */
static inline Id
id_spelled(Id id, char digits[MAXINT8LEN + 1])
{
	return id.text != NULL ? id : (Id){digits, .length = pg_lltoa(id.integer, digits)};
}

/*
 * Remove the first character of the text, and return its code point.  The digits, spaces, minus
 * signs and full-width letters of other scripts become those of ASCII.
 */
extern pg_wchar take_character(Id *text);

/* Copy such characters as UTF-8, trimmed and terminated.  Returns false if not all of them fit. */
extern bool fold_text(Id text, char *folded, int size);

/* Can the database's encoding hold this code point? */
extern bool server_has_character(pg_wchar code);

/* A letter of ASCII, or any byte of a character beyond it. */
static inline bool
is_word_byte(char c)
{
	return IS_HIGHBIT_SET(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* Unlike isdigit() and the like, strspn() does not depend on the locale. */
#define DIGITS "0123456789"

/*
 * Is the word in a list of words that each end in a space?  Case counts only beyond ASCII.  A word
 * of the list that ends in "*" stands for all that begin with it.
 */
extern bool word_is_among(const char *word, int length, const char *list);

#endif
