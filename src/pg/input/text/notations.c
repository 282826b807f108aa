/*
 * notations.c
 *	  Find how the values of a column of text write numbers or dates, and read them so.
 *
 * Every notation is tried on all the distinct values, and the one that reads the most in one unit
 * wins.  So a single "31/01/2024" settles what "01/02/2024" means in the same column.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "common/hashfn.h"
#include "miscadmin.h"

#include "core/base/numbers.h"
#include "core/base/sort.h"
#include "pg/input/text/characters.h"
#include "pg/input/text/notations.h"
#include "pg/input/text/quantity.h"

/* Beside the commonest unit, another counts if it has so many values, and this share of all. */
#define FEWEST_PER_UNIT 10
#define LEAST_SHARE_PER_UNIT 0.05

/* Values with more units than this are no amounts, but addresses or the like. */
#define MOST_UNITS 1000

#define ASCII_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

struct Notation
{
	const char *name;
	bool (*read)(const char *text, int style, Quantity *quantity);
	int style;

	/* The notations of a family are adjacent, and only they can be rivals. */
	enum
	{
		DATES_LIKE_NUMBERS,
		MEASURES,
		COUNTS,
		DURATIONS,
		DATES
	} family;
};

/* Of two families that do as well, the earlier wins. */
static const Notation notations[] = {
	{"the year first", read_date_like_number, DATEORDER_YMD, DATES_LIKE_NUMBERS},
	{"the day first", read_date_like_number, DATEORDER_DMY, DATES_LIKE_NUMBERS},
	{"the month first", read_date_like_number, DATEORDER_MDY, DATES_LIKE_NUMBERS},
	{"a decimal point", read_amount, DECIMAL_POINT, MEASURES},
	{"a decimal comma", read_amount, DECIMAL_COMMA, MEASURES},
	{"a decimal point", read_amount, DECIMAL_POINT | SHORT_MILLIONS, COUNTS},
	{"a decimal comma", read_amount, DECIMAL_COMMA | SHORT_MILLIONS, COUNTS},
	{"a length of time", read_duration, 0, DURATIONS},
	{"the day first", read_date, DATEORDER_DMY, DATES},
	{"the month first", read_date, DATEORDER_MDY, DATES},
	{"the year first", read_date, DATEORDER_YMD, DATES},
};

typedef struct Unit
{
	int32 values;
	double least_size; /* of the units that convert into it */
} Unit;

/* How one notation does. */
typedef struct Trial
{
	const Notation *notation;
	IdMap *unit_names;
	VECTOR(Unit) units;
	int32 score;   /* the values in the commonest unit */
	uint64 digest; /* of the numbers */
	double least;  /* magnitude, apart from 0 */
	double greatest;
} Trial;

static bool
reads_amounts(const Notation *notation)
{
	return notation->read == read_amount;
}

static bool
read_value(const Notation *notation, Id value, Quantity *quantity)
{
	char text[QUANTITY_BYTES];
	bool is_whole = fold_text(value, text, sizeof(text));

	*quantity = (Quantity){0};
	if (!(is_whole || notation->family == DATES) ||
		!notation->read(text, notation->style, quantity))
		return false;
	quantity->has_words |= !is_whole;
	return true;
}

static int32
unit_of(Host *host, Trial *trial, const Quantity *quantity)
{
	int32 unit = id_map_intern(trial->unit_names,
							   (Id){quantity->unit, .length = (int32) strlen(quantity->unit)});

	if (unit == trial->units.count)
		VECTOR_PUSH(host, trial->units, ((Unit){0, quantity->unit_size}));
	return unit;
}

/* Gives up, with a score of 0, once more values than this cannot be read. */
static Trial
try_notation(Host *host, Texts texts, const Notation *notation, int32 most_failures)
{
	Trial trial = {notation, id_map_create(host, "units in one column"), .least = INFINITY};
	Quantity quantity;

	for (int32 value = 0; value < texts.count; value++)
	{
		host->poll(host);
		if (!read_value(notation, id_map_id(texts.values, value), &quantity))
		{
			if (--most_failures < 0)
				return (Trial){0};
			continue;
		}

		int32 index = unit_of(host, &trial, &quantity);
		Unit *unit = &trial.units.items[index];

		if (index == MOST_UNITS)
			return (Trial){0};
		unit->values++; /* NOLINT(clang-analyzer-core.NullDereference): unit_of() lists it */
		unit->least_size = smaller(unit->least_size, quantity.unit_size);
		trial.score = Max(trial.score, unit->values);
		trial.digest = hash_bytes_extended((unsigned char *) &quantity.number, sizeof(double),
										   trial.digest + value);
		if (quantity.number != 0)
			trial.least = smaller(trial.least, fabs(quantity.number));
		trial.greatest = larger(trial.greatest, fabs(quantity.number));
	}
	return trial;
}

/* A wrong reading tends to scatter the values: "950" and "1.200" become 950 and 1.2. */
static bool
is_closer_together(const Trial *trial, const Trial *other)
{
	return trial->greatest / trial->least * (1 + 1e-9) < other->greatest / other->least;
}

/* Set best[0] to the winner, and best[1] to its rival.  A score of 0 means that there is none. */
static void
choose_notation(Host *host, Texts texts, bool allow_times, Trial best[2])
{
	for (const Notation *next = notations; next < notations + lengthof(notations); next++)
	{
		bool is_kin = best->score > 0 && next->family == best->notation->family;

		if (!is_kin && best->score == texts.count)
			return;
		if (!allow_times && !reads_amounts(next))
			continue;

		Trial trial =
			try_notation(host, texts, next, Min(texts.count / 2, texts.count - best->score));

		if (trial.score > best->score)
		{
			best[0] = trial;
			best[1].score = 0;
		}
		else if (is_kin && trial.score == best->score && trial.digest != best->digest)
		{
			if (is_closer_together(&trial, best))
			{
				best[1] = best[0];
				best[0] = trial;
			}
			else if (best[1].score == 0)
				best[1] = trial;
		}
	}
}

static bool
is_usual(const Trial *trial, const Unit *unit, int32 values)
{
	return unit->values == trial->score ||
		   unit->values >= Max(FEWEST_PER_UNIT, LEAST_SHARE_PER_UNIT * values);
}

/* What the notation cannot read, another of its family may.  Returns which did, or NULL. */
static const Notation *
read_in_family(const Notation *notation, Id value, Quantity *quantity)
{
	if (read_value(notation, value, quantity))
		return notation;
	for (const Notation *kin = notations; kin < notations + lengthof(notations); kin++)
	{
		if (kin != notation && kin->family == notation->family && read_value(kin, value, quantity))
			return kin;
	}
	return NULL;
}

static bool
has_digit(Id value)
{
	char text[QUANTITY_BYTES];

	fold_text(value, text, sizeof(text));
	return strpbrk(text, DIGITS) != NULL;
}

/* Units that convert are given in the least of those that the column has. */
static TextNumbers
read_all(Host *host, Texts texts, Trial *trial)
{
	TextNumbers self = {texts, trial->notation, NEW_ARRAY(host, double, texts.count),
						.are_amounts = reads_amounts(trial->notation), .unknown_month = -1};
	int32 usual_units = 0;

	for (int64 u = 0; u < trial->units.count; poll_at(host, u++))
		usual_units += is_usual(trial, &trial->units.items[u], texts.count);
	self.unit = usual_units > 1 ? NEW_ARRAY(host, int32, texts.count) : NULL;
	for (int32 value = 0; value < texts.count; value++)
	{
		Id text = id_map_id(texts.values, value);
		Quantity quantity;
		const Notation *used = read_in_family(trial->notation, text, &quantity);
		int32 index = used != NULL ? unit_of(host, trial, &quantity) : -1;
		const Unit *unit = used != NULL ? &trial->units.items[index] : NULL;
		bool is_stray = used == NULL || !is_usual(trial, unit, texts.count);

		self.number[value] = is_stray ? NAN : quantity.number;
		if (!is_stray && unit->least_size > 0)
			self.number[value] *= quantity.unit_size / unit->least_size;
		if (self.unit != NULL)
			self.unit[value] = is_stray ? -1 : index;
		self.strays += is_stray;
		self.have_unit |= !is_stray && quantity.unit[0] != '\0';
		self.are_names |= !is_stray && quantity.is_name;
		self.have_words |= !is_stray && quantity.has_words;
		if (!is_stray && quantity.month_is_unknown && self.unknown_month < 0)
			self.unknown_month = value;
		if ((is_stray || used != trial->notation) && has_digit(text) && self.odd_count++ == 0)
			self.first_odd = value;
		host->poll(host);
	}
	self.units = (int32) trial->units.count;
	return self;
}

TextNumbers *
texts_to_numbers(Host *host, Texts texts, bool allow_times)
{
	Trial best[2] = {0};

	choose_notation(host, texts, allow_times, best);
	if (best->score == 0)
		return NULL;

	TextNumbers *self = NEW_ARRAY(host, TextNumbers, 1);

	*self = read_all(host, texts, &best[0]);
	if (2 * (int64) self->strays > texts.count)
		return NULL;
	if (best[1].score > 0)
	{
		self->rival = best[1].notation;
		self->rival_number = read_all(host, texts, &best[1]).number;
	}
	return self;
}

double *
texts_to_leading_numbers(Host *host, Texts texts)
{
	double *numbers = NEW_ARRAY(host, double, texts.count);
	char text[QUANTITY_BYTES];
	int32 others = 0;

	for (int32 value = 0; value < texts.count; poll_at(host, value++))
	{
		fold_text(id_map_id(texts.values, value), text, sizeof(text));

		/* A sign of a currency may come first. */
		size_t start = strcspn(text, DIGITS ASCII_LETTERS);
		bool has_number = start <= MAX_MULTIBYTE_CHAR_LEN && is_digit(text[start]);

		numbers[value] = has_number ? (double) strtoll(text + start, NULL, 10) : NAN;
		if (!has_number && ++others > texts.count / 10)
			return NULL;
	}
	return numbers;
}

bool
numbers_coincide(Host *host, const TextNumbers *self)
{
	Ranked *sorted = NEW_ARRAY(host, Ranked, self->texts.count);
	int32 count = 0;
	bool coincide = false;

	for (int32 value = 0; value < self->texts.count; poll_at(host, value++))
	{
		sorted[count] = (Ranked){self->number[value], value};
		count += !isnan(self->number[value]);
	}
	sort_ranked(host, sorted, count);
	for (int32 i = 1; i < count; poll_at(host, i++))
		coincide |= sorted[i].value == sorted[i - 1].value;
	host_release(host, sorted);
	return coincide;
}

/* For a message.  A date may begin a long text. */
static char *
example(const TextNumbers *self, int32 value)
{
	char *text = id_to_cstring(id_map_id(self->texts.values, value));

	text[pg_mbcliplen(text, (int) strlen(text), QUANTITY_BYTES)] = '\0';
	return text;
}

static void
tell_of_rival(const TextNumbers *self, const char *choice)
{
	int32 value = 0;

	while (value < self->texts.count - 1 &&
		   !islessgreater(self->number[value], self->rival_number[value]))
		value++;
	ereport(NOTICE, errmsg("column \"%s\" can be read in two ways", self->texts.column),
			errdetail("Values such as \"%s\" may be written with %s, or with %s. %s",
					  example(self, value), self->notation->name, self->rival->name, choice),
			errhint("To settle it, convert the column with %s.",
					self->are_amounts ? "translate() and a cast" : "to_date() or to_timestamp()"));
}

static void
tell_of_units(const TextNumbers *self)
{
	int32 first = 0;
	int32 other = 0;

	while (self->unit[first] < 0)
		first++;
	while (self->unit[other] < 0 || self->unit[other] == self->unit[first])
		other++;
	ereport(NOTICE, errmsg("column \"%s\" has amounts in different units", self->texts.column),
			errdetail("Values such as \"%s\" and \"%s\" are read as they stand.",
					  example(self, first), example(self, other)),
			errhint("Convert them to one unit."));
}

void
tell_of_doubts(const TextNumbers *self, const char *choice)
{
	if (self->rival != NULL)
		tell_of_rival(self, choice);
	if (self->unit != NULL)
		tell_of_units(self);
	if (self->unknown_month >= 0)
		ereport(NOTICE,
				errmsg("column \"%s\" seems to hold dates with unknown names of months",
					   self->texts.column),
				errdetail("Values such as \"%s\" are read by their year and their words.",
						  example(self, self->unknown_month)),
				errhint("Write the months as numbers."));
	if (self->odd_count > 0)
		ereport(NOTICE,
				errmsg_plural("%d value of column \"%s\" is not written like the others",
							  "%d values of column \"%s\" are not written like the others",
							  self->odd_count, self->odd_count, self->texts.column),
				errdetail("Most are %s, and one that differs is \"%s\".",
						  self->are_amounts ? "numbers" : "dates or times",
						  example(self, self->first_odd)),
				errhint("Write them all in one way, or make the odd ones NULL."));
}
