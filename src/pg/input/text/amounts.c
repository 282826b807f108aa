/*
 * amounts.c
 *	  Read a number as people write it: "1.234,50 EUR", "($12)", "3.4M" or "500 g".
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/input/text/characters.h"
#include "pg/input/text/quantity.h"

/* Enough for a currency before the number, and for two short words after it. */
#define MOST_LETTERS_BEFORE 3
#define MOST_BYTES_AFTER 24

static const struct
{
	const char *names;
	double factor;
} multiples[] = {
	{"k thousand tsd тыс 千 천 ", 1e3}, {"万 萬 만 ", 1e4},		{"lakh lakhs ", 1e5},
	{"mn mln mio million* млн ", 1e6},	{"crore crores ", 1e7}, {"億 亿 억 ", 1e8},
	{"bn mrd billion* млрд ", 1e9},
};

/* The units that one column may mix. */
static const struct
{
	const char *names;
	const char *base;
	double size;
} measures[] = {
	{"mg мг ", "g", 1e-3},
	{"g gr gram grams г гр 克 ", "g", 1},
	{"kg kgs кг 公斤 ", "g", 1e3},
	{"t т 吨 ", "g", 1e6},
	{"oz ", "g", 28.349523125},
	{"lb lbs ", "g", 453.59237},
	{"mm мм ", "m", 1e-3},
	{"cm см ", "m", 1e-2},
	{"m м ", "m", 1},
	{"km км ", "m", 1e3},
	{"in inch inches ", "m", 0.0254},
	{"ft ", "m", 0.3048},
	{"mi mile miles ", "m", 1609.344},
	{"ml мл ", "l", 1e-3},
	{"cl ", "l", 1e-2},
	{"l л ", "l", 1},
	{"b byte bytes ", "b", 1},
	{"kb kib ", "b", 0x1p10},
	{"mb mib ", "b", 0x1p20},
	{"gb gib ", "b", 0x1p30},
	{"tb tib ", "b", 0x1p40},
	{"w ", "w", 1},
	{"kw ", "w", 1e3},
	{"hz ", "hz", 1},
	{"khz ", "hz", 1e3},
	{"mhz ", "hz", 1e6},
	{"ghz ", "hz", 1e9},
};

/* Does a mark of thousands stand here?  In India, groups before the last have two digits. */
static bool
starts_group(const char *at, char decimal_mark)
{
	if (*at == '\0' || *at == decimal_mark || strchr(".,' ", *at) == NULL)
		return false;

	size_t digits = strspn(at + 1, DIGITS);

	return digits == 3 || (digits == 2 && at[3] == *at && starts_group(at + 3, decimal_mark));
}

static void
copy_digits(const char **from, char **to)
{
	while (is_digit(**from))
		*(*to)++ = *(*from)++;
}

/* Read the number that starts here, and return its end. */
static const char *
read_digits(const char *at, char decimal_mark, double *number)
{
	char plain[QUANTITY_BYTES];
	char *end = plain;

	copy_digits(&at, &end);
	for (bool may_group = end > plain && end - plain <= 3 && plain[0] != '0';
		 may_group && starts_group(at, decimal_mark); copy_digits(&at, &end))
		at++;
	if (*at == decimal_mark)
	{
		*end++ = '.';

		/* A price of "12,-" has no cents. */
		at += 1 + strspn(at + 1, "-");
		copy_digits(&at, &end);
	}
	if ((*at == 'e' || *at == 'E') && is_digit(at[1 + (at[1] == '-' || at[1] == '+')]))
	{
		*end++ = *at++;
		*end++ = *at++;
		copy_digits(&at, &end);
	}
	*end = '\0';
	*number = strtod(plain, NULL);
	return at;
}

/* Copy what stands before or after the digits, without signs, brackets and outer spaces. */
static int
copy_affix(const char *from, const char *end, bool is_suffix, char *affix, bool *negative)
{
	int length = 0;

	for (const char *at = from; at < end; at++)
	{
		bool joins_words = is_suffix && is_word_byte(at[1]);

		if (*at == '-' && !joins_words)
			*negative = true;
		else if (strchr("+()", *at) == NULL && (*at != ' ' || length > 0))
			affix[length++] = *at;
	}
	while (length > 0 && (affix[length - 1] == ' ' || affix[length - 1] == '.'))
		length--;
	affix[length] = '\0';
	return length;
}

/* Signs such as those of currencies and degrees are in Latin-1, or from U+2000 to U+2FFF. */
static int
count_letters(const char *affix)
{
	int letters = 0;

	for (const char *at = affix; *at != '\0'; at += pg_utf_mblen((const unsigned char *) at))
		letters += is_word_byte(*at) && *at != '\xc2' && *at != '\xe2';
	return letters;
}

static double
multiple_named(const char *word, int length, int style)
{
	bool is_short = (style & SHORT_MILLIONS) != 0;

	if (length == 1 && (*word == 'M' || (*word == 'm' && is_short)))
		return 1e6;
	if (is_short && word_is_among(word, length, "b "))
		return 1e9;
	for (size_t i = 0; i < lengthof(multiples); i++)
	{
		if (word_is_among(word, length, multiples[i].names))
			return multiples[i].factor;
	}
	return 0;
}

/* Apply any word such as "k", and return the rest.  In "3万円", no space ends the word. */
static const char *
take_multiple(const char *suffix, int style, double *number)
{
	int length = 0;

	while (is_word_byte(suffix[length]) && suffix[length] != '\xc2' && suffix[length] != '\xe2')
		length++;
	if (pg_utf_mblen((const unsigned char *) suffix) == 3)
		length = Min(length, 3);

	double factor = multiple_named(suffix, length, style);

	if (factor == 0)
		return suffix;
	*number *= factor;
	return suffix + length + strspn(suffix + length, ". ");
}

/* Add the suffix to the unit, which holds the prefix. */
static void
read_suffix(const char *suffix, int style, Quantity *amount)
{
	const char *rest = take_multiple(suffix, style, &amount->number);
	int length = (int) strlen(rest);

	for (size_t i = 0; length > 0 && i < lengthof(measures); i++)
	{
		if (word_is_among(rest, length, measures[i].names))
		{
			amount->unit_size = measures[i].size;
			strlcat(amount->unit, measures[i].base, sizeof(amount->unit));
			return;
		}
	}
	amount->is_name |= count_letters(rest) > 0;

	/* So that "1 room" goes with "2 Rooms". */
	char *end = amount->unit + strlen(amount->unit);

	for (int i = 0; i < length - (length > 2 && rest[length - 1] == 's'); i++)
		*end++ = (char) pg_ascii_tolower((unsigned char) rest[i]);
	*end = '\0';
}

/* The only digit that a unit may have is a power, as in "m2". */
static bool
may_be_suffix(const char *suffix, int length)
{
	int digit = (int) strcspn(suffix, DIGITS);

	return length <= MOST_BYTES_AFTER &&
		   (digit == length || (digit == length - 1 && digit > 0 && suffix[digit - 1] == 'm'));
}

bool
read_amount(const char *text, int style, Quantity *amount)
{
	char decimal_mark = (style & DECIMAL_COMMA) != 0 ? ',' : '.';
	const char *first = text + strcspn(text, DIGITS);
	const char *end = first + strlen(first);
	char *plain_end;

	/* Whatever float8 reads, such as "Infinity". */
	amount->number = strtod(text, &plain_end);
	if (plain_end > text && plain_end == end && (decimal_mark == '.' || strchr(text, '.') == NULL))
		return !isnan(amount->number);
	if (first == end)
		return false;

	/* In ".5" a mark begins the number, but in "Rs.5" it ends a word. */
	if (first > text && strchr(".,", first[-1]) != NULL &&
		(first - 1 == text || !is_word_byte(first[-2])) && *--first != decimal_mark)
		return false;

	const char *after = read_digits(first, decimal_mark, &amount->number);
	const char *bracket = strchr(text, '(');
	bool negative = bracket != NULL && bracket < first && strchr(after, ')') != NULL;
	char suffix[QUANTITY_BYTES];

	copy_affix(text, first, false, amount->unit, &negative);
	if (count_letters(amount->unit) > MOST_LETTERS_BEFORE ||
		!may_be_suffix(suffix, copy_affix(after, end, true, suffix, &negative)))
		return false;
	amount->is_name = count_letters(amount->unit) > 0;
	if (suffix[0] != '\0')
		read_suffix(suffix, style, amount);
	if (negative)
		amount->number = -amount->number;
	return true;
}
